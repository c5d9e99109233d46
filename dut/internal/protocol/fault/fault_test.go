package fault_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/dut/internal/protocol/fault"
	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/role/roletest"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// beacon sends "odd1", "even2" and so on at each 100 of its clock, and notes what it hears.
type beacon struct {
	role.Base
	sent  uint64
	heard []string
}

func (b *beacon) Start(env role.Env) { b.Env = env; env.SetTimer(0, 100) }

func (b *beacon) Timer(role.Timer, int64) {
	b.sent++
	b.Env.Send(role.Packet{Payload: fmt.Appendf(nil, "%s%d", [...]string{"even", "odd"}[b.sent%2], b.sent)})
	b.Env.SetTimer(0, 100*int64(b.sent+1))
}

func (b *beacon) Frame(f role.Frame) {
	b.heard = append(b.heard, fmt.Sprintf("%s@%d", f.Payload, f.At))
	journal.New(b.Env).Recovered(f.At)
}

func (*beacon) Sort(_ uint16, payload []byte) string { return string(payload[:len(payload)-1]) }
func (*beacon) Garble(_ uint16, payload []byte)      { payload[0] = '?' }
func (b *beacon) NextMessage() uint64                { return b.sent + 1 }
func (b *beacon) CorruptState(part string)           { b.heard = append(b.heard, "corrupt "+part) }

func TestEachFaultStrikesWhenAndWhereItShould(t *testing.T) {
	const clean, heard = "odd1@100 even2@200 odd3@300 even4@400", "x@250"
	for _, c := range []struct {
		name        string
		fault       *pb.Fault
		sent, heard string
		struck      int64
	}{
		{"drop", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_DROP, AtNs: 150, Frames: 2}, "odd1@100 even4@400", heard, 200},
		{"drop one sort", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_DROP, AtNs: 150, Frames: 1, Target: "odd"}, "odd1@100 even2@200 even4@400", heard, 300},
		{"drop a message", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_DROP, Message: 4, Frames: 1}, "odd1@100 even2@200 odd3@300", heard, 400},
		{"drop on arrival", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_DROP, Frames: 1, Receiving: true}, clean, "", 250},
		{"corrupt", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_CORRUPT, AtNs: 200, Frames: 1}, "odd1@100 ?ven2@200 odd3@300 even4@400", heard, 200},
		{"corrupt on arrival", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_CORRUPT, Frames: 1, Receiving: true}, clean, "?@250", 250},
		{"delay", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_DELAY, Frames: 2, ByNs: 230}, "odd3@300 odd1@330 even4@400 even2@430", heard, 100},
		{"delay on arrival", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_DELAY, Frames: 1, ByNs: 7, Receiving: true}, clean, "x@257", 250},
		{"silence", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_SILENCE, AtNs: 150, ForNs: 200, Frames: 1}, "odd1@100 even4@400", heard, 150},
		{"silence for good", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_SILENCE, AtNs: 150}, "odd1@100", heard, 150},
		{"clock forward", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_SHIFT_CLOCK, AtNs: 150, ByNs: 30}, "odd1@100 even2@170 odd3@270 even4@370", "x@280", 150},
		{"clock back at a timer", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_SHIFT_CLOCK, AtNs: 200, ByNs: -30}, "odd1@100 even2@230 odd3@330 even4@430", "x@220", 200},
		{"state", &pb.Fault{Kind: pb.FaultKind_FAULT_KIND_CORRUPT_STATE, AtNs: 150, Target: "head"}, clean, "corrupt head x@250", 150},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := &beacon{}
			r, err := fault.Befall(b, []*pb.Fault{c.fault})
			if err != nil {
				t.Fatal(err)
			}
			env := roletest.Start(r, 0)
			env.Receive(250, "x")
			env.RunUntil(450)
			var sent []string
			for _, s := range env.Sends {
				sent = append(sent, fmt.Sprintf("%s@%d", s.Payload, s.At))
			}
			if got := strings.Join(sent, " "); got != c.sent {
				t.Errorf("sent %s, want %s", got, c.sent)
			}
			if got := strings.Join(b.heard, " "); got != c.heard {
				t.Errorf("heard %s, want %s", got, c.heard)
			}
			want := []int64{c.struck}
			if c.fault.GetFrames() == 2 { // and with its last frame, which is the next
				want = append(want, c.struck+100)
			}
			if got := instants(env, pb.JournalPoint_JOURNAL_POINT_FAULT); !slices.Equal(got, want) {
				t.Errorf("it struck at %v, want %v", got, want)
			}
		})
	}
}

func instants(env *roletest.Env, point pb.JournalPoint) (at []int64) {
	for _, r := range env.Records {
		if pb.JournalPoint(r.Point) == point {
			at = append(at, r.Value)
		}
	}
	return at
}

func TestAShiftedClockStaysOutOfTheJournal(t *testing.T) {
	r, _ := fault.Befall(&beacon{}, []*pb.Fault{{Kind: pb.FaultKind_FAULT_KIND_SHIFT_CLOCK, ByNs: 40}})
	env := roletest.Start(r, 0)
	env.Receive(10, "x")
	if got := instants(env, pb.JournalPoint_JOURNAL_POINT_RECOVERED); !slices.Equal(got, []int64{10}) {
		t.Errorf("journalled at %v, want 10", got)
	}
}

func TestHoldingBackTooManyFramesFails(t *testing.T) {
	r, _ := fault.Befall(&beacon{}, []*pb.Fault{{Kind: pb.FaultKind_FAULT_KIND_DELAY, Frames: 1000, ByNs: 1e9}})
	env := roletest.Start(r, 0)
	if env.RunUntil(100 * fault.MaxDelayed); env.Err != nil {
		t.Fatal(env.Err)
	}
	if env.RunUntil(100 * (fault.MaxDelayed + 1)); env.Err == nil {
		t.Error("a frame was lost without a word")
	}
}

func TestAFaultThatTheRoleCannotHaveIsRefused(t *testing.T) {
	for _, f := range []*pb.Fault{
		{}, {Kind: pb.FaultKind_FAULT_KIND_CORRUPT_STATE}, {Kind: pb.FaultKind_FAULT_KIND_DROP, Message: 1}, {Kind: pb.FaultKind_FAULT_KIND_DROP, Target: "sync"},
	} {
		if _, err := fault.Befall(&role.Base{}, []*pb.Fault{f}); err == nil {
			t.Errorf("%v was accepted", f)
		}
	}
}
