package testrig

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// Rack is a lab in which each host is a network namespace. The control network
// is a switch on the coordinator's host; measured links are apart from it.
// It needs no root, and goes with the test.
type Rack struct {
	// Coordinator is where clients and servers run.
	Coordinator *Host
	Hosts       []*Host
	// Certs holds node-NAME for each host, user-me, user-ci and server-rack.
	Certs string

	t     testing.TB
	paths []string
}

// Host is one namespace of a Rack.
type Host struct {
	Name string
	// Address is on the control network.
	Address string
	// Interfaces are its measured ones.
	Interfaces []string
	// Node is its `benchctl node`, once that is started.
	Node *Process

	rack *Rack
	pid  int
}

// NewRack makes hosts with a control link and a certificate each, and starts nothing on them.
func NewRack(t testing.TB, names ...string) *Rack {
	t.Helper()
	Namespaces(t)
	Tools(t, "nsenter")
	r := &Rack{t: t, Certs: filepath.Join(t.TempDir(), "lab")}
	Command(t, "certs", r.Certs, "--node", strings.Join(names, ","), "--user", "me,ci", "--server", "rack", "--host", "10.99.0.1").Expect(0)
	r.Coordinator = r.newHost("coordinator", "10.99.0.1")
	r.Coordinator.IP("link add control type bridge", "address add 10.99.0.1/16 dev control", "link set control up")
	for i, name := range names {
		h := r.newHost(name, fmt.Sprintf("10.99.%d.%d", 1+i/250, 1+i%250))
		r.Coordinator.IP(fmt.Sprintf("link add %s up master control type veth peer name control netns %d", h.port(), h.pid))
		h.IP("address add "+h.Address+"/16 dev control", "link set control up")
		r.Hosts = append(r.Hosts, h)
	}
	return r
}

// TwoHosts returns a running rack of nodes a and b, with the path cable between them.
func TwoHosts(t testing.TB) *Rack {
	t.Helper()
	return NewRack(t, "a", "b").Cable("cable", "a", "b").Start()
}

// newHost starts a process that only holds a namespace, until the test ends or dies.
func (r *Rack) newHost(name, address string) *Host {
	r.t.Helper()
	args := []string{"unshare", "--net", "sh", "-c", "echo; read line"}
	if r.Coordinator != nil {
		args = r.Coordinator.enter(args)
	} else if os.Geteuid() != 0 {
		args = slices.Insert(args, 1, "--map-root-user")
	}
	holder := exec.Command(args[0], args[1:]...)
	input, err := holder.StdinPipe()
	if err != nil {
		r.t.Fatal(err)
	}
	output, err := holder.StdoutPipe()
	if err == nil {
		err = holder.Start()
	}
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { _, _ = input.Close(), holder.Wait() })
	if _, err := bufio.NewReader(output).ReadString('\n'); err != nil {
		r.t.Skip("this test needs network namespaces")
	}
	h := &Host{Name: name, Address: address, rack: r, pid: holder.Process.Pid}
	h.IP("link set lo up")
	return h
}

// Host returns the host of a name.
func (r *Rack) Host(name string) *Host {
	return r.Hosts[slices.IndexFunc(r.Hosts, func(h *Host) bool { return h.Name == name })]
}

// Cable joins two hosts by a path, whose interfaces have its name.
func (r *Rack) Cable(path, from, to string) *Rack {
	r.t.Helper()
	r.Host(from).IP(fmt.Sprintf("link add name %s type veth peer name %[1]s netns %d", path, r.Host(to).pid))
	return r.addPath(path, from, to)
}

// Switch joins hosts by a path through a bridge, which has a namespace of its own.
func (r *Rack) Switch(path string, hosts ...string) *Rack {
	r.t.Helper()
	device := r.newHost(path, "")
	device.IP("link add fabric up type bridge")
	for _, name := range hosts {
		h := r.Host(name)
		device.IP(fmt.Sprintf("link add %s up master fabric type veth peer name %s netns %d", h.port(), path, h.pid))
	}
	return r.addPath(path, hosts...)
}

// addPath gives the nth path the subnet 10.n.0.0/24.
func (r *Rack) addPath(path string, hosts ...string) *Rack {
	r.t.Helper()
	var ports []string
	for i, name := range hosts {
		h := r.Host(name)
		h.IP(fmt.Sprintf("address add 10.%d.0.%d/24 dev %s", len(r.paths)+1, i+1, path), "link set dev "+path+" up")
		h.Interfaces, ports = append(h.Interfaces, path), append(ports, name+": "+path)
	}
	for _, name := range hosts {
		Eventually(r.t, "the link of "+path, func() bool {
			return strings.Contains(Output(r.t, r.Host(name).Exec("ip", "link", "show", "dev", path)), "state UP")
		})
	}
	r.paths = append(r.paths, fmt.Sprintf("  - {name: %s, ports: {%s}}\n", path, strings.Join(ports, ", ")))
	return r
}

// Start starts every host's node, with any further arguments.
func (r *Rack) Start(args ...string) *Rack {
	r.t.Helper()
	for _, h := range r.Hosts {
		h.StartNode(args...)
	}
	return r
}

// NodesYAML is the part of a rig file that names the hosts.
func (r *Rack) NodesYAML() string {
	text := "nodes:\n"
	for _, h := range r.Hosts {
		text += fmt.Sprintf("  - {name: %s, address: %s}\n", h.Name, h.Address)
	}
	return text
}

// File writes the rack's rig file, and returns its path.
func (r *Rack) File() string {
	r.t.Helper()
	return File(r.t, "rack.yaml", "format: 1\n"+r.NodesYAML()+"paths:\n"+strings.Join(r.paths, ""))
}

// Client prepares a call on the coordinator's host, as user me and with the
// rack's rig file. Those come from the environment, so flags override them.
func (r *Rack) Client(args ...string) *Process {
	r.t.Helper()
	p := r.Coordinator.Command(args...)
	p.Env = append(p.Env, "BENCHCTL_RIG="+r.File(), "BENCHCTL_CERTS="+filepath.Join(r.Certs, "user-me"))
	return p
}

// enter returns the command line that runs args on the host, as the same process.
func (h *Host) enter(args []string) []string {
	line := []string{"nsenter", "--target", strconv.Itoa(h.pid), "--net"}
	if os.Geteuid() != 0 {
		line = append(line, "--user", "--preserve-credentials")
	}
	return append(line, args...)
}

// Exec prepares any program on the host.
func (h *Host) Exec(args ...string) *exec.Cmd {
	args = h.enter(args)
	return exec.CommandContext(h.rack.t.Context(), args[0], args[1:]...)
}

// Command prepares a call of benchctl on the host.
func (h *Host) Command(args ...string) *Process {
	h.rack.t.Helper()
	p := Command(h.rack.t, args...)
	entered := h.Exec(p.Args...)
	p.Path, p.Args = entered.Path, entered.Args
	p.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return p
}

// IP runs lines of the ip command on the host.
func (h *Host) IP(lines ...string) {
	h.rack.t.Helper()
	command := h.Exec("ip", "-batch", "-")
	command.Stdin = strings.NewReader(strings.Join(lines, "\n") + "\n")
	Output(h.rack.t, command)
}

// StartNode starts the host's node with TLS and all its measured interfaces, and waits until it listens.
func (h *Host) StartNode(args ...string) {
	h.rack.t.Helper()
	h.Node = h.Command(append([]string{"node", "--certs", filepath.Join(h.rack.Certs, "node-"+h.Name), "--interface", strings.Join(h.Interfaces, ",")}, args...)...)
	h.Node.Listening()
}

// Listening starts a node, waits until it listens, and returns where.
func (p *Process) Listening() (address string) {
	p.t.Helper()
	p.Begin()
	p.t.Cleanup(func() { _ = p.Wait() })
	Eventually(p.t, "a node to listen", func() (found bool) {
		log := p.Err.String()
		if strings.Contains(log, "benchctl: ") {
			p.t.Fatal(log)
		}
		_, address, _ = strings.Cut(log, "listening on ")
		address, _, found = strings.Cut(address, "\n")
		return found
	})
	return address
}

// port names the far end of one of the host's links.
func (h *Host) port() string { return "to" + strconv.Itoa(h.pid) }

// Cut makes the host's control link lose every frame, and tells neither end.
func (h *Host) Cut() { h.rack.Coordinator.IP("link set " + h.port() + " nomaster") }

// Mend undoes Cut.
func (h *Host) Mend() { h.rack.Coordinator.IP("link set " + h.port() + " master control") }
