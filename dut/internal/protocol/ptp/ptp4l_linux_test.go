package ptp

import (
	"math/rand/v2"
	"net"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/link/ethernet"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/testrig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// beside runs a ptp4l that cannot set a clock, in a namespace that ends with the test's thread, and returns a link to it.
func beside(t *testing.T, args ...string) (*ethernet.Link, *testrig.Buffer) {
	testrig.Root(t, "ptp4l", "setpriv", "ip")
	runtime.LockOSThread()
	must(t, unix.Unshare(unix.CLONE_NEWNET))
	testrig.Output(t, exec.Command("sh", "-c", "ip link add near up type veth peer name far && ip link set far up"))
	daemon, log := exec.Command("setpriv", append([]string{"--bounding-set", "-sys_time", "--inh-caps", "-sys_time",
		"ptp4l", "-i", "far", "-S", "-2", "-m", "-q", "--free_running=1", "--uds_address=" + filepath.Join(t.TempDir(), "socket"),
		"--logSyncInterval=-7", "--logAnnounceInterval=-3", "--tx_timestamp_timeout=1000", "--fault_reset_interval=-3"}, args...)...), &testrig.Buffer{}
	daemon.Stdout, daemon.Stderr, daemon.SysProcAttr = log, log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	must(t, daemon.Start())
	t.Cleanup(func() { _, _ = daemon.Process.Kill(), daemon.Wait() })
	nic, err := net.InterfaceByName("near")
	must(t, err)
	link, err := ethernet.Open(&pb.Link{EtherTypes: []uint32{frame.PTPEtherType}, Group: []byte{1, 0x1b, 0x19, 0, 0, 0}, Stamps: pb.Stamps_STAMPS_KERNEL}, nic)
	must(t, err)
	t.Cleanup(func() { must(t, link.Close()) })
	return link, log
}

// drive runs a Machine until done, or for a minute.
func drive(t *testing.T, m *Machine, link *ethernet.Link, done func() bool) bool {
	m.Start(clock.Now(), rand.New(rand.NewPCG(1, 1)))
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		var f role.Frame
		got, err := link.Receive(&f)
		if must(t, err); got && f.Flags&stamp.Missing == 0 {
			m.Receive(f.Payload, f.At, f.Seen)
		}
		if left, ok, _ := link.Left(); ok {
			m.Left(left.Tag, left.At)
		}
		for m.Tick(clock.Now()); m.Pending(); {
			out := m.Take()
			_, err := link.Send(role.Packet{To: role.Everyone, Payload: out.Payload, Tag: out.Ticket})
			must(t, err)
		}
		if done() {
			return true
		}
		_, _ = unix.Poll([]unix.PollFd{{Fd: int32(link.FD()), Events: unix.POLLIN}}, 1)
	}
	return false
}

// ptp4l serves the wall clock, so that is the truth. Unsteered, the drift would leave the bound within 7 Syncs.
func TestTheSlaveLocksToPtp4l(t *testing.T) {
	const bound, run = 50_000, 64
	link, log := beside(t)
	p, wall := &peer{}, clock.NewWall()
	m, err := New(Config{Identity: 1, Priority: 200, SyncInterval: second, AnnounceInterval: second, DriftPPB: 1e6, Ap: 4, Ai: 50}, p)
	must(t, err)
	var offsets []int64
	within := 0
	if !drive(t, m, link, func() bool {
		for _, s := range p.samples[len(offsets):] {
			shown, _ := wall.Monotonic(s.Reading)
			offsets = append(offsets, shown-s.At)
			if within++; max(shown-s.At, s.At-shown) > bound {
				within = 0
			}
		}
		return within >= run
	}) {
		t.Fatalf("no lock: the true offsets were %v\n%s", offsets, log)
	}
	t.Logf("after %d Syncs the true offset is %d ns, and the correction %.1f ppm", len(offsets), offsets[len(offsets)-1], m.Clock().Correction()*1e6)
}

func TestPtp4lFollowsOurMaster(t *testing.T) {
	link, log := beside(t, "--slaveOnly=1", "--freq_est_interval=0", "--summary_interval=-7", "--logMinDelayReqInterval=-5", "--announceReceiptTimeout=20")
	m, err := New(Config{Identity: 0x020000fffe000001, SyncInterval: second / 128, AnnounceInterval: second / 8, Offset: time.Now().UnixNano() - clock.Now() - 5*second}, &peer{})
	must(t, err)
	// It sees that our clock is 5 s behind its own.
	if seen := regexp.MustCompile(`master offset +(499|500)\d{7} `); !drive(t, m, link, func() bool { return seen.MatchString(log.String()) }) {
		t.Fatalf("ptp4l said:\n%s", log)
	}
}
