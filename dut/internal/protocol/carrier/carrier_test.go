package carrier_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/hilbench/hilbench/dut/internal/protocol/carrier"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/role/roletest"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// ferry holds one payload, and sends it at the next multiple of 100.
type ferry struct {
	role.Base
	application carrier.Application
	held        []byte
}

func (f *ferry) Attach(a carrier.Application) { f.application = a }
func (f *ferry) Start(env role.Env)           { f.Env = env; env.SetTimer(0, 100) }
func (f *ferry) Frame(frame role.Frame)       { f.application.Deliver(frame.Payload, frame.Flags) }

func (f *ferry) Offer(station int, payload []byte) bool {
	if f.held != nil {
		return false
	}
	f.held = fmt.Appendf(nil, "%s to %d", payload, station)
	return true
}

func (f *ferry) Timer(_ role.Timer, now int64) {
	if f.held != nil {
		f.Env.Send(role.Packet{Payload: f.held})
	}
	f.held = nil
	f.Env.SetTimer(0, now+100)
}

// passenger sends at each of its timers, and finishes with its last.
type passenger struct {
	role.Base
	log []string
}

func (p *passenger) Start(env role.Env) {
	p.Env = env
	env.SetTimer(7, 10)
	env.SetTimer(0, 20)
	env.SetTimer(3, 30)
	env.CancelTimer(3)
	env.SetTimer(5, 150)
	env.SetTimer(6, 160)
}

func (p *passenger) Timer(id role.Timer, _ int64) {
	sent := p.Env.Send(role.Packet{Payload: fmt.Append(nil, id)})
	if p.log = append(p.log, fmt.Sprintf("%d@%d %t", id, sent.At, sent.OK)); id == 5 {
		p.Env.Finish()
	}
}

func (p *passenger) Frame(f role.Frame) { p.log = append(p.log, fmt.Sprintf("%s@%d", f.Payload, f.At)) }

func TestARoleKeepsItsTimersAndItsLastFrameStillGoes(t *testing.T) {
	f, p := &ferry{}, &passenger{}
	env := roletest.Start(carrier.New(p, f, f, &pb.Carrier{Stations: []uint32{4}, DrainNs: 70}), 0)
	env.Receive(120, "early")
	env.Receive(170, "after the end")
	if env.RunUntil(219); env.Finished {
		t.Error("it did not wait for the protocol to drain")
	}
	env.RunUntil(220)

	if want := []string{"7@10 true", "0@20 false", "early@120", "5@150 true"}; !slices.Equal(p.log, want) {
		t.Errorf("the role saw %q, want %q", p.log, want)
	}
	if want := []roletest.Send{{At: 100, Payload: "7 to 4"}, {At: 200, Payload: "5 to 4"}}; !slices.Equal(env.Sends, want) {
		t.Errorf("sent %v, want %v", env.Sends, want)
	}
	if !env.Finished || len(env.Records) != 1 || pb.JournalPoint(env.Records[0].Point) != pb.JournalPoint_JOURNAL_POINT_LEAVING {
		t.Errorf("finished: %t, with the records %v", env.Finished, env.Records)
	}
}

func TestAPeerWithoutAStationFails(t *testing.T) {
	f := &ferry{}
	env := roletest.Start(carrier.New(&passenger{}, f, f, &pb.Carrier{}), 0)
	if env.RunUntil(10); env.Err == nil {
		t.Error("the frame went nowhere without a word")
	}
}

// holdingFerry says when it still has a payload.
type holdingFerry struct{ ferry }

func (f *holdingFerry) Holds() bool { return f.held != nil }

func TestATaskOutlastsWhatItsProtocolHolds(t *testing.T) {
	f := &holdingFerry{}
	env := roletest.Start(carrier.New(&passenger{}, f, f, &pb.Carrier{Stations: []uint32{4}, DrainNs: 10}), 0)
	if env.RunUntil(10_000); !env.Finished || len(env.Sends) != 2 {
		t.Errorf("finished: %t, having sent %v", env.Finished, env.Sends)
	}
}
