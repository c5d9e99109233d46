package simdriver

import (
	"testing"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/simnet"
	"github.com/hilbench/hilbench/internal/stamp"
)

// script is a role made of functions, any of which can be nil.
type script struct {
	env   role.Env
	start func(role.Env)
	timer func(role.Env, role.Timer, int64)
	frame func(role.Env, role.Frame)
	edges []role.Edge
	lefts []role.Left
}

func (s *script) Start(env role.Env) {
	if s.env = env; s.start != nil {
		s.start(env)
	}
}

func (s *script) Timer(id role.Timer, now int64) {
	if s.timer != nil {
		s.timer(s.env, id, now)
	}
}

func (s *script) Frame(f role.Frame) {
	if s.frame != nil {
		s.frame(s.env, f)
	}
}

func (s *script) Edge(e role.Edge) { s.edges = append(s.edges, e) }

func (s *script) Left(l role.Left) { s.lefts = append(s.lefts, l) }

// pair joins two roles at 100 Mb/s. A 64-byte frame takes 1064 ns in the
// sending NIC, 5760 on the wire, 50 in the device and 628 in the receiving NIC.
func pair(medium string, a, b role.Role) Round {
	build, _ := simnet.Lookup(medium)
	round := Round{Medium: build, Network: simnet.Config{Ports: 2, Rate: 100e6, Delay: 50, Queue: 8}, WireDelay: 5}
	for i, r := range []role.Role{a, b} {
		round.Tasks = append(round.Tasks, Task{
			Role: r, Peers: []int{1 - i}, Costs: Costs{ClockRead: 10, PinWrite: 100, PinRead: 200},
			Link: &Link{
				Port: i, Overhead: 18, MinSize: 64, MaxSize: 1518, Pads: true, SendQueue: 4, ReceiveQueue: 4,
				Send: Delay{Fixed: 1000, PerByte: 1}, Receive: Delay{Fixed: 500, PerByte: 2},
			},
		})
	}
	return round
}

func discard(int, []byte, int64) error { return nil }

func run(t testing.TB, round Round) Result {
	t.Helper()
	result, err := Run(t.Context(), round, discard)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// rally sends a frame to and fro, with a timeout that moves and four records each time.
func rally(medium string, trips int) Round {
	payload := make([]byte, 46)
	send := func(env role.Env) {
		sent := env.Send(role.Packet{Payload: payload})
		env.SetTimer(0, sent.At+1e6)
		env.Record(stamp.Record{Value: sent.At})
	}
	answer := func(env role.Env, f role.Frame) {
		send(env)
		env.Record(stamp.Record{Value: f.At})
	}
	round := pair(medium, &script{start: send, frame: func(env role.Env, f role.Frame) {
		if answer(env, f); trips == 1 {
			env.Finish()
		}
		trips--
	}}, &script{frame: answer})
	round.Tasks[0].Leads = true
	for i := range round.Tasks {
		task := &round.Tasks[i]
		task.Clock.DriftPPB, task.Link.Send.Random, task.Link.Receive.Random = 50_000, 200, 100
	}
	return round
}

func TestMemoryDoesNotGrowWithTheRun(t *testing.T) {
	for _, medium := range []string{"cable", "hub", "switch"} {
		allocations := func(trips int) float64 {
			return testing.AllocsPerRun(1, func() { run(t, rally(medium, trips)) })
		}
		// The runtime's own allocations are counted too, hence the margin.
		if short, long := allocations(10_000), allocations(50_000); long > short+20 {
			t.Errorf("%s: %v allocations for 10,000 round trips, and %v for 50,000", medium, short, long)
		}
	}
}

// BenchmarkEvents runs one round trip for each operation.
func BenchmarkEvents(b *testing.B) {
	for _, medium := range []string{"cable", "hub", "switch"} {
		b.Run(medium, func(b *testing.B) {
			b.ReportAllocs()
			result := run(b, rally(medium, b.N))
			b.ReportMetric(float64(result.Events)/b.Elapsed().Seconds(), "events/s")
		})
	}
}
