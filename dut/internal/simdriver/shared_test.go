package simdriver

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/simnet"
	"github.com/hilbench/hilbench/internal/property"
)

const ours, other = 0x1100, 0x2200

// bus gives each role a port of its own at 100 Mb/s, with no costs: a short frame takes 5760 ns, and the device 50.
func bus(medium string, roles ...role.Role) Round {
	build, _ := simnet.Lookup(medium)
	round := Round{Medium: build, Network: simnet.Config{Ports: len(roles), Rate: 100e6, MinSize: 64, Delay: 50, Queue: 2, Slot: 20_000}}
	for i, r := range roles {
		round.Tasks = append(round.Tasks, Task{Role: r, Peers: []int{(i + 1) % len(roles)}, Link: &Link{
			Port: i, Overhead: 18, MinSize: 64, MaxSize: 1518, SendQueue: 64, ReceiveQueue: 64,
			Sharing: Sharing{Broadcasts: true, Type: ours, Types: []uint16{ours}},
		}})
	}
	return round
}

// listener notes the type, the payload and the instant of each frame.
func listener(heard *[]string) *script {
	return &script{frame: func(_ role.Env, f role.Frame) {
		*heard = append(*heard, fmt.Sprintf("%x %s %d", f.Type, f.Payload, f.At))
	}}
}

func everyone(env role.Env, text string, id uint16) {
	env.Send(role.Packet{To: role.Everyone, Payload: []byte(text), Type: id, Tag: uint64(text[0])})
}

// at runs do at an instant.
func at(when int64, do func(role.Env)) *script {
	return &script{start: func(env role.Env) { env.SetTimer(0, when) }, timer: func(env role.Env, _ role.Timer, _ int64) { do(env) }}
}

func TestABroadcastTakesTheMediumOnce(t *testing.T) {
	for medium, arrival := range map[string]int{"hub": 5810, "aloha": 5810, "csma-amp": 5810, "tdma": 5810, "round-robin": 5810, "switch": 11570, "cut-through": 7570} {
		var heard [5][]string
		sender := listener(&heard[0])
		sender.start = func(env role.Env) { everyone(env, "x", 0) }
		round, taps := bus(medium, sender, listener(&heard[1]), listener(&heard[2]), listener(&heard[3]), listener(&heard[4])), 0
		round.Tasks[3].Link.Sharing = Sharing{Broadcasts: true, Type: other, Types: []uint16{other}}
		round.Tasks[4].Link.Port = 0
		round.Tap = func(*simnet.Frame, int64) { taps++ }
		run(t, round)
		want := []string{fmt.Sprint("1100 x ", arrival)}
		check(t, medium, heard, [5][]string{1: want, 2: want})
		check(t, medium+" taps", taps, 1)
	}
}

func TestHearsAllIsToldOfForeignFramesThatReachItsPort(t *testing.T) {
	for medium, want := range map[string][]string{"hub": {"2200  5810"}, "switch": nil} {
		var heard, addressed []string
		round := bus(medium, at(0, func(env role.Env) {
			env.Send(role.Packet{Payload: []byte("foreign"), Type: other})
			env.Send(role.Packet{Payload: []byte("for another node")})
		}), listener(&addressed), listener(&heard))
		round.Tasks[0].Link.Types, round.Tasks[1].Link.Types = []uint16{ours, other}, []uint16{ours, other}
		round.Tasks[2].Link.HearsAll = true
		run(t, round)
		check(t, medium, heard, want)
		check(t, medium+" addressed", len(addressed), 2)
	}
}

func TestEachReceiverGetsOrMissesEachFrameOnce(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		medium := rapid.SampledFrom([]string{"hub", "aloha", "csma-amp", "fdma", "tdma", "round-robin", "switch", "cut-through"}).Draw(t, "medium")
		nodes, sent, got := rapid.IntRange(2, 5).Draw(t, "nodes"), 0, map[[3]int]int{}
		var roles []role.Role
		for node := range nodes {
			frames, withdrawn := rapid.IntRange(1, 6).Draw(t, "frames"), rapid.Uint64Range(0, 6).Draw(t, "withdrawn")
			start, wait := rapid.Int64Range(0, 30_000).Draw(t, "start"), rapid.Int64Range(0, 30_000).Draw(t, "wait")
			roles = append(roles, &script{
				start: func(env role.Env) { env.SetTimer(0, start); env.SetTimer(1, start+wait) },
				timer: func(env role.Env, id role.Timer, _ int64) {
					for i := 0; i < frames && id == 0; i++ {
						env.Send(role.Packet{To: role.Everyone, Payload: []byte{byte(node), byte(i)}, Tag: uint64(i)})
						sent++
					}
					if id == 1 && env.(role.Medium).Withdraw(withdrawn) {
						sent--
					}
				},
				frame: func(_ role.Env, f role.Frame) {
					key := [3]int{node, int(f.Payload[0]), int(f.Payload[1])}
					if got[key]++; got[key] > 1 || key[0] == key[1] {
						t.Fatalf("node %d got frame %d of node %d, %d times", node, key[2], key[1], got[key])
					}
				},
			})
		}
		round := bus(medium, roles...)
		round.Network.Ports++ // a port with no task misses nothing
		round.Network.Loss, round.Network.Retry = 0.2, medium == "switch" && rapid.Bool().Draw(t, "retry")
		result, err := Run(t.Context(), round, discard)
		tally := result.Traffic
		if missed := int(tally.Corrupted+tally.Overflowed) + int(tally.Abandoned)*(nodes-1); err != nil || len(got)+missed != sent*(nodes-1) {
			t.Fatalf("%d sent to %d others: %d came, %+v, %v", sent, nodes-1, len(got), tally, err)
		}
	})
}

func TestTheLowestOwnIdentifierWinsAndALoserCanBeWithdrawn(t *testing.T) {
	var heard []string
	var answers []bool
	first := &script{
		start: func(env role.Env) {
			everyone(env, "a", 0x123)
			everyone(env, "b", 0x120)
			everyone(env, "c", 0x700)
			env.SetTimer(0, 100)
		},
		timer: func(env role.Env, _ role.Timer, _ int64) {
			m := env.(role.Medium)
			answers = []bool{m.Busy(), m.Withdraw('b'), m.Withdraw('c'), m.Withdraw('c'), m.Withdraw('d')}
		},
	}
	round := bus("csma-amp", first, &script{start: func(env role.Env) { everyone(env, "d", 0x121) }}, listener(&heard))
	for _, task := range round.Tasks {
		task.Link.Sharing = Sharing{OwnIdentifiers: true}
	}
	run(t, round)
	check(t, "the frames", heard, []string{"120 b 5810", "121 d 12530", "123 a 19250"})
	check(t, "busy, and the withdrawals", answers, []bool{true, false, true, false, false})
}

func TestAFrameInTheSendersNICCanBeWithdrawn(t *testing.T) {
	var heard []string
	round := bus("hub", at(0, func(env role.Env) {
		everyone(env, "a", 0)
		everyone(env, "b", 0)
		check(t, "withdrawn", env.(role.Medium).Withdraw('a'), true)
	}), listener(&heard))
	round.Tasks[0].Link.Send.Fixed = 1000
	run(t, round)
	check(t, "the frames", heard, []string{"1100 b 6810"})
}

func TestOverlappingFrames(t *testing.T) {
	for _, c := range []struct {
		medium     string
		second     int64
		heard      int
		collisions bool
	}{{"aloha", 5759, 0, true}, {"aloha", 5760, 2, false}, {"hub", 50, 2, true}, {"hub", 5759, 2, false}} {
		var heard []string
		var first, third role.Medium
		round := bus(c.medium, at(0, func(env role.Env) { everyone(env, "a", 0); first = env.(role.Medium) }),
			at(c.second, func(env role.Env) { everyone(env, "b", 0) }), listener(&heard),
			at(60, func(env role.Env) { third = env.(role.Medium); check(t, "the carrier", third.Busy(), true) }),
			at(1e9, func(env role.Env) { check(t, "the carrier at the end", env.(role.Medium).Busy(), false) }))
		run(t, round)
		what := fmt.Sprint(c.medium, " at ", c.second)
		check(t, what, len(heard), c.heard)
		check(t, what, []bool{first.Collisions() > 0, third.Collisions() > 0}, []bool{c.collisions, false})
	}
}
