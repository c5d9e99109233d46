package local

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/live"
	"github.com/hilbench/hilbench/internal/helper"
	"github.com/hilbench/hilbench/internal/pipeconn"
	"github.com/hilbench/hilbench/probes/wire"
)

// window is gRPC's flow-control window. A fixed one also turns off its probing pings.
const window = 4 << 20

// Rig is the local rig.
type Rig struct {
	*live.Nodes
	namespaces bool
	closers    []io.Closer
	patchGone  chan struct{}
	outside    *exec.Cmd // nil unless a step needs it
}

// New returns the rig, with nothing started.
func New() (rig.Rig, error) { return &Rig{Nodes: live.NewNodes(), namespaces: true}, nil }

// Layout describes the rig.
func (r *Rig) Layout() rig.Layout { return layout(r.namespaces) }

// Open starts the nodes. Where namespaces are not allowed, they meet on loopback.
func (r *Rig) Open(ctx context.Context, wanted []string) (rig.Opened, error) {
	var opened rig.Opened
	names := toStart(wanted)
	conns, err := r.launch(names)
	if err != nil {
		opened.Warnings = append(opened.Warnings, fmt.Sprintf("network namespaces are not allowed here (%v), "+
			"so this run measures over loopback, and leaves out the cable, the hub, the switch and raw Ethernet", err))
		r.namespaces = false
		if conns, err = r.launch(names); err != nil {
			return opened, fmt.Errorf("start the local nodes: %w", err)
		}
	}
	if slices.Contains(wanted, outside) {
		conn, err := r.launchOutside()
		if err != nil {
			return opened, fmt.Errorf("start node %s: %w", outside, err)
		}
		names, conns = append(names, outside), append(conns, conn)
	}
	var nodes []*live.Node
	for i, name := range names {
		conn, err := grpc.NewClient("passthrough:///"+name, grpc.WithContextDialer(pipeconn.Dialer(conns[i])),
			grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithIdleTimeout(0),
			grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window))
		if err != nil {
			return opened, err
		}
		r.closers = append(r.closers, conn)
		node, err := r.Add(ctx, name, conn)
		if err != nil {
			return opened, err
		}
		nodes = append(nodes, node)
		opened.Nodes = append(opened.Nodes, node.Info)
	}
	// One more than there are nodes, for a node that plays two roles.
	cores, claims, contended := claimCores(nodes[0].Cores, len(names)+1)
	r.closers = append(r.closers, claims...)
	if contended {
		opened.Warnings = append(opened.Warnings, "another local run is using this host's cores, and the two disturb each other")
	}
	for _, node := range nodes {
		node.Cores = cores
	}
	return opened, nil
}

// launch starts the patch process, which starts the nodes, and returns a connection to each.
func (r *Rig) launch(names []string) (conns []net.Conn, err error) {
	probe, err := wire.Create(rig.LinesPerNode * len(nodeNames()))
	if err != nil {
		return nil, err
	}
	defer probe.Close() //nolint:errcheck // the nodes have their own copies
	var files []*os.File
	for range names {
		ours, theirs, err := socketPair()
		if err != nil {
			return nil, err
		}
		defer theirs.Close() //nolint:errcheck // likewise
		r.closers = append(r.closers, ours)
		conns, files = append(conns, ours), append(files, theirs)
	}
	network := loopback
	if r.namespaces {
		network = inNamespaces
	}
	patch := helper.Command(helper.Patch, append(files, probe.Files()...), append([]string{network}, names...)...)
	if r.namespaces {
		isolate(patch.SysProcAttr)
	}
	input, err := patch.StdinPipe()
	if err != nil {
		return nil, err
	}
	r.closers = append(r.closers, input)
	output, err := patch.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := patch.Start(); err != nil {
		return nil, errors.Unwrap(err) // without the path, which says nothing
	}
	if line, _ := bufio.NewReader(output).ReadString('\n'); line != ready {
		return nil, errors.New(cmp.Or(strings.TrimSpace(line), fmt.Sprint(patch.Wait())))
	}
	r.patchGone = make(chan struct{})
	go func() {
		r.Fail(fmt.Errorf("the process that holds the local hub and switch has gone (%w)", cmp.Or(patch.Wait(), io.EOF)))
		close(r.patchGone)
	}()
	return conns, nil
}

// launchOutside starts the node that has no namespace of its own, and no shared wire.
// It ends when its connection does, even if this process is killed.
func (r *Rig) launchOutside() (net.Conn, error) {
	ours, theirs, err := socketPair()
	if err != nil {
		return nil, err
	}
	defer theirs.Close() //nolint:errcheck // the node has its own copy
	r.closers = append(r.closers, ours)
	node := helper.Command(helper.Node, []*os.File{theirs}, outside)
	if err := node.Start(); err != nil {
		return nil, err
	}
	r.outside = node
	return ours, nil
}

// isolate asks for a network namespace. Only root stays in its user
// namespace, where it keeps the right to a real-time priority.
func isolate(attributes *syscall.SysProcAttr) {
	attributes.Cloneflags = syscall.CLONE_NEWNET
	if !privileged() {
		attributes.Cloneflags |= syscall.CLONE_NEWUSER
		attributes.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		attributes.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
}

func privileged() bool {
	var sets [2]unix.CapUserData
	const needed = 1<<unix.CAP_SYS_ADMIN | 1<<unix.CAP_NET_ADMIN
	err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0])
	return err == nil && os.Geteuid() == 0 && sets[0].Effective&needed == needed
}

func socketPair() (ours net.Conn, theirs *os.File, err error) {
	fds, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, nil, fmt.Errorf("create a socket pair: %w", err)
	}
	file := os.NewFile(uintptr(fds[0]), "coordinator")
	ours, err = net.FileConn(file)
	return ours, os.NewFile(uintptr(fds[1]), "node"), errors.Join(err, file.Close())
}

// Close hangs up on every process, which ends it, and its namespace with it.
func (r *Rig) Close() error {
	r.Fail(net.ErrClosed)
	for _, closer := range r.closers {
		_ = closer.Close() // gRPC has closed some already
	}
	if r.outside != nil {
		endNodes([]*exec.Cmd{r.outside})
	}
	if r.patchGone == nil {
		return nil
	}
	select {
	case <-r.patchGone:
		return nil
	case <-time.After(2 * nodePatience):
		return errors.New("the local nodes did not end")
	}
}
