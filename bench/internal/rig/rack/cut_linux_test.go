package rack

import (
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hilbench/hilbench/internal/testrig"
)

// whole fails the test unless each of count frames gave exactly one sample.
func whole(t *testing.T, series testrig.Series, count int) {
	t.Helper()
	if series.Count != count || series.Lost+series.Dropped+series.Missing+series.Duplicates != 0 || series.Min <= 0 {
		t.Errorf("want %d samples and nothing else, got %+v", count, series)
	}
}

func TestNoSampleIsLostOrDoubledInACutOfTenSeconds(t *testing.T) {
	slow(t)
	rack := testrig.TwoHosts(t)
	p := rack.Client("run", roundTrips(t, "count: 15000"))
	measuring(t, p)
	rack.Host("a").Cut()
	rack.Host("b").Cut()
	time.Sleep(10 * time.Second)
	rack.Host("a").Mend()
	rack.Host("b").Mend()
	whole(t, p.Expect(0).Summary().One("round_trip"), 15000)
}

func TestASilentNodeMakesTheRunInconclusive(t *testing.T) {
	slow(t)
	rack := testrig.TwoHosts(t)
	p := rack.Client("run", roundTrips(t, "duration: 10m"), "--grace", "4s")
	folder := measuring(t, p)
	before := testrig.Report(t, folder).One("round_trip").Count
	rack.Host("b").Cut()
	s := p.Expect(3).Summary()
	mentions(t, &p.Err, "node b has been silent for 4s")
	mentions(t, &p.Out, "node b has been silent")
	if series := s.One("round_trip"); s.Verdict != "inconclusive" || s.Complete || series.Count < max(1, before) || series.Lost > 0 {
		t.Errorf("%d samples before the cut, and then %+v", before, s)
	}
	awaitLog(t, rack.Host("b").Node, "lapsed")
}

func TestARestartedNodeIsNamed(t *testing.T) {
	t.Parallel()
	rack := testrig.TwoHosts(t)
	p := rack.Client("run", roundTrips(t, "duration: 10m"))
	measuring(t, p)
	b := rack.Host("b")
	_, _ = b.Node.Process.Kill(), b.Node.Wait()
	b.StartNode()
	mentions(t, &p.Expect(3).Err, "node b", "restarted")
}

// relay passes TCP on to a node, and can close every connection under both ends.
type relay struct {
	net.Listener
	mutex sync.Mutex
	conns []net.Conn
	until time.Time
}

// relayed starts two nodes on loopback, and returns a rig file that reaches the first through a relay.
func relayed(t *testing.T) (*relay, string) {
	t.Helper()
	a := testrig.Command(t, "node", "--listen", "127.0.0.1:0", "--interface", "lo").Listening()
	b := testrig.Command(t, "node", "--listen", "127.0.0.1:0", "--interface", "lo").Listening()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	r := &relay{Listener: listener}
	t.Cleanup(func() { _ = r.Close(); r.cut(time.Hour) })
	go func() {
		for in, err := r.Accept(); err == nil; in, err = r.Accept() {
			r.pass(in, a)
		}
	}()
	return r, testrig.File(t, "r.yaml", fmt.Sprintf("nodes: [{name: a, address: '%v'}, {name: b, address: '%s'}]\npaths: [{name: p, ports: {a: lo, b: lo}}]", r.Addr(), b))
}

func (r *relay) pass(in net.Conn, to string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if time.Now().After(r.until) {
		if out, err := net.Dial("tcp", to); err == nil {
			r.conns = append(r.conns, in, out)
			go func() { _, _ = io.Copy(in, out) }()
			go func() { _, _ = io.Copy(out, in) }()
			return
		}
	}
	_ = in.Close()
}

func (r *relay) cut(d time.Duration) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for _, conn := range r.conns {
		_ = conn.Close()
	}
	r.conns, r.until = nil, time.Now().Add(d)
}

func TestAStreamResumesAfterTenSecondsWithoutAConnection(t *testing.T) {
	slow(t)
	r, file := relayed(t)
	// The step ends during the cut, so even its outcome must wait on the node.
	p := testrig.Command(t, "run", roundTrips(t, "count: 6000"), "--rig", file)
	measuring(t, p)
	r.cut(10 * time.Second)
	whole(t, p.Expect(0).Summary().One("round_trip"), 6000)
	mentions(t, &p.Err, "also carries the bench's own traffic")
}

func TestConnectionsCanBreakAtAnyPointOfARound(t *testing.T) {
	slow(t)
	r, file := relayed(t)
	p := testrig.Command(t, "run", roundTrips(t, "count: 1200, rounds: 30"), "--rig", file, "--json").Begin()
	awaitLog(t, p, "[1/30]")
	for i := 0; i < 40 && !strings.Contains(p.Err.String(), "run folder"); i++ {
		r.cut(0)
		time.Sleep(time.Duration(20+i*37%150) * time.Millisecond)
	}
	whole(t, p.Expect(0).Summary().One("round_trip"), 1200)
}
