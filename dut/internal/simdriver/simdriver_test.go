package simdriver

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/simtime"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func check[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// work keeps a task busy with so many clock reads.
func work(env role.Env, reads int) {
	for range reads {
		env.Now()
	}
}

func TestStampsLieAtTheModelledPoints(t *testing.T) {
	const offset, seen = 7_000_000_000, 10 + 1064 + 5760 + 50 + 628
	for _, c := range []struct {
		stamps pb.Stamps
		lefts  []role.Left
		at     int64
	}{
		{pb.Stamps_STAMPS_UNSPECIFIED, nil, seen + 2488}, // the receiver is busy until 10,000
		{pb.Stamps_STAMPS_KERNEL, []role.Left{{Tag: 9, At: 10}}, seen},
		{pb.Stamps_STAMPS_HARDWARE, []role.Left{{Tag: 9, At: 1074}}, 1124},
	} {
		var got role.Frame
		a := &script{start: func(env role.Env) {
			payload := []byte{1, 2}
			check(t, "the send", env.Send(role.Packet{Payload: payload, Tag: 9}), role.Sent{OK: true})
			clear(payload)
		}}
		round := pair("cable", a, &script{start: func(env role.Env) { work(env, 1000) }, frame: func(env role.Env, f role.Frame) {
			got, got.Payload = f, slices.Clone(f.Payload)
			check(t, "the clock after the stamp", env.Now(), f.Seen+10)
		}})
		round.Tasks[0].Link.Stamps, round.Tasks[1].Link.Stamps, round.Tasks[1].Clock.Offset = c.stamps, c.stamps, offset
		run(t, round)
		check(t, c.stamps.String(), a.lefts, c.lefts)
		check(t, c.stamps.String(), got, role.Frame{Payload: append([]byte{1, 2}, make([]byte, 44)...), At: offset + c.at, Seen: offset + 10_000})
	}
}

func TestQueuesAreBounded(t *testing.T) {
	accepted, received := 0, 0
	round := pair("cable", &script{start: func(env role.Env) {
		for range 10 {
			if env.Send(role.Packet{}).OK {
				accepted++
			}
		}
	}}, &script{start: func(env role.Env) { work(env, 10_000) }, frame: func(role.Env, role.Frame) { received++ }})
	round.Tasks[0].Link.SendQueue = 7
	dropped := int(run(t, round).Outcomes[1].GetFramesDropped())
	check(t, "accepted, received and dropped", []int{accepted, received, dropped}, []int{7, 4, 3})
}

func TestTimersFollowTheNodesClock(t *testing.T) {
	var fired []int64
	result := run(t, Round{Start: 1e9, Tasks: []Task{{
		Clock: simtime.Clock{Offset: 5e9, DriftPPB: 100_000, Resolution: 1000},
		Role: &script{start: func(env role.Env) {
			env.SetTimer(0, 7e9)
			env.SetTimer(0, 15_001_000_000)
			env.SetTimer(1, 8e9)
			env.CancelTimer(1)
			env.SetTimer(2, 9e9+1)
			env.SetTimer(3, 0)
		}, timer: func(_ role.Env, id role.Timer, now int64) { fired = append(fired, int64(id), now) }},
	}}})
	check(t, "timers and their stamps", fired, []int64{3, 6_000_100_000, 2, 9e9 + 1000, 0, 15_001_000_000})
	check(t, "true time", result.Elapsed, 9e9)
}

func TestATimerThatIsAlwaysDueStarvesNothing(t *testing.T) {
	var frameAt int64
	round := pair("cable", &script{start: func(env role.Env) { env.Send(role.Packet{}) }}, &script{
		start: func(env role.Env) { env.SetTimer(0, 0); env.SetTimer(1, 20_000) },
		timer: func(env role.Env, id role.Timer, _ int64) {
			if env.SetTimer(0, 0); id == 1 {
				env.Finish()
			}
		},
		frame: func(_ role.Env, f role.Frame) { frameAt = f.At },
	})
	check(t, "the end", run(t, round).Elapsed, 20_020)
	check(t, "the first poll after 7512", frameAt, 7520)
}

func TestAnOutputReachesEveryInputOfItsName(t *testing.T) {
	var levels []bool
	idle, sending := &script{}, &script{start: func(env role.Env) { env.Send(role.Packet{}) }}
	round := pair("cable", &script{start: func(env role.Env) {
		env.SetPin(0, true)
		env.SetPin(0, true)
		work(env, 78)
		check(t, "the stamp of the fall", env.SetPin(0, false), 1000)
	}}, sending)
	costs := round.Tasks[0].Costs
	round.Tasks[0].Outputs, round.Tasks[1].Inputs, round.Tasks[1].Costs.Send = []string{"w"}, []string{"w"}, 490
	round.Tasks = append(round.Tasks, Task{Role: idle, Costs: costs, Inputs: []string{"loose", "w"}},
		Task{Costs: Costs{PinRead: 600}, Inputs: []string{"w"}, Role: &script{start: func(env role.Env) {
			levels = []bool{env.ReadPin(0), env.ReadPin(0), env.ReadPin(0)}
		}}})
	run(t, round)
	// The edges come at 115 and 1115, and are stamped after a pin read.
	check(t, "idle", idle.edges, []role.Edge{{Input: 1, Rising: true, At: 315}, {Input: 1, At: 1315}})
	check(t, "in a send until 500", sending.edges, []role.Edge{{Rising: true, At: 700, Flags: stamp.UpperBound}, {At: 1315}})
	check(t, "read at 0, 600 and 1200", levels, []bool{false, true, false})
}

func TestEdgesBeyondTheBufferAreCounted(t *testing.T) {
	watcher := &script{}
	run(t, Round{Tasks: []Task{{Role: watcher, Inputs: []string{"w"}}, {Outputs: []string{"w"}, Role: &script{start: func(env role.Env) {
		for i := range maxEdges + 3 {
			env.SetPin(0, i%2 == 0)
		}
	}}}}})
	check(t, "the first edge", watcher.edges[0], role.Edge{Missed: 3})
	check(t, "edges", len(watcher.edges), maxEdges)
}

func TestHowARoundEnds(t *testing.T) {
	at := func(when int64, leads bool, do func(role.Env)) Task {
		return Task{Leads: leads, Role: &script{
			start: func(env role.Env) { env.SetTimer(0, when) },
			timer: func(env role.Env, _ role.Timer, _ int64) { do(env) },
		}}
	}
	finish := role.Env.Finish
	for _, c := range []struct {
		name    string
		tasks   []Task
		elapsed int64
		failure string
	}{
		{"all finish", []Task{at(10, true, finish), at(20, false, finish)}, 20, ""},
		{"the linger passes", []Task{at(10, true, finish), at(30, true, finish), at(999, false, finish)}, 130, ""},
		{"one fails", []Task{at(5, false, func(env role.Env) { env.Fail(errors.New("broken")) }), at(999, true, finish)}, 5, "broken"},
		{"no link", []Task{at(5, true, func(env role.Env) { env.Send(role.Packet{}) })}, 5, "send: the task has no link"},
		{"no pin", []Task{at(5, true, func(env role.Env) { env.SetPin(0, true) })}, 5, "set output 0: the task has 0 outputs"},
	} {
		result := run(t, Round{Tasks: c.tasks, Linger: 100})
		check(t, c.name, result.Elapsed, c.elapsed)
		check(t, c.name, result.Outcomes[0].GetError(), c.failure)
	}
	for want, task := range map[string]Task{
		"come to a stop": at(5, true, func(role.Env) {}),
		"stands still":   at(5, true, func(env role.Env) { env.SetTimer(0, 0) }),
		"two outputs":    {Outputs: []string{"w", "w"}},
	} {
		if _, err := Run(t.Context(), Round{Tasks: []Task{task}}, discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSinkHearsOfEveryTaskOften(t *testing.T) {
	round := rally("cable", 10_000)
	round.Linger = 1e9
	var through [2]int64
	total := 0
	result, err := Run(t.Context(), round, func(task int, records []byte, now int64) error {
		block, clock := stamp.Block(records), round.Tasks[task].Clock
		if step := now - through[task]; step < 0 || step > 100e6 || block.Len() > 5000 {
			t.Errorf("task %d: %d records, %d ns after the last", task, block.Len(), step)
		}
		for i := range block.Len() {
			if at := block.At(i).Value; at < clock.Read(through[task]) {
				t.Fatalf("task %d: a record of %d came after the promise of %d", task, at, through[task])
			}
		}
		through[task], total = now, total+block.Len()
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	check(t, "through", through, [2]int64{result.Elapsed, result.Elapsed})
	check(t, "records", total, 1+2*10_000+2*10_001)
}

func TestCancelAndSinkErrorEndAnEndlessRound(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	result, err := Run(ctx, rally("cable", 0), func(int, []byte, int64) error { cancel(); return nil })
	if !errors.Is(err, context.Canceled) || result.Elapsed == 0 || result.Elapsed > 100e6 {
		t.Errorf("after a cancel: %v after %d ns", err, result.Elapsed)
	}
	full := errors.New("disk full")
	if _, err := Run(t.Context(), rally("cable", 0), func(int, []byte, int64) error { return full }); !errors.Is(err, full) {
		t.Errorf("got %v, want the sink's error", err)
	}
}
