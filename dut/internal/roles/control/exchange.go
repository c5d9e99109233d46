package control

import (
	"math"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxBurst is how many overdue samples a plant still sends after a stall.
const maxBurst = 64

// overLink sends each sample as one frame, and takes each command as one.
type overLink struct {
	plant *Plant
	codec codec
	// blindUntil is how long the frames that are found may have waited through a stall.
	blindUntil int64
}

// offer enters a sample that the link refuses as sent: that it gets no command is the network's doing.
func (o *overLink) offer(sample message, late int64) {
	p := o.plant
	o.noteLateness(sample.time+late, late)
	sent, ok := sample.time, late/(p.period*int64(p.every)) < maxBurst
	if ok {
		sent = p.Env.Send(role.Packet{Payload: o.codec.encode(sampleFrame, sample), Tag: sample.seq}).At - p.origin
	}
	p.enter(sent, ok, drawFate(p.config.GetImpairment(), p.Env.Rand()))
}

func (o *overLink) noteLateness(now, late int64) {
	if quarter := o.plant.period / 4; late > quarter {
		o.blindUntil = now + quarter
	}
}

func (o *overLink) frame(f role.Frame) {
	p := o.plant
	command, incident := o.codec.decode(f.Payload, commandFrame, p.inputs, p.inputs)
	if incident == noIncident {
		incident = o.take(command, f)
	}
	p.note(incident, 1)
}

// take hands over a command that came with f.
func (o *overLink) take(command message, f role.Frame) pb.Incident {
	p := o.plant
	seen := f.Seen - p.origin
	if !p.done() {
		o.noteLateness(seen, seen-p.due())
	}
	// A kernel's stamp can lie before a sample that was taken without this command.
	return p.answer(command, arrival{at: f.At - p.origin, earliest: p.now() + 1, flags: f.Flags & stamp.Stalled, blind: seen <= o.blindUntil})
}

// What a replay has in place of a delay.
const (
	replayLostCommand = int64(pb.Replayed_REPLAYED_LOST_COMMAND)
	replayLostSample  = int64(pb.Replayed_REPLAYED_LOST_SAMPLE)
)

// sideBySide runs the controller within the plant's release, in no time.
type sideBySide struct {
	plant *Plant
	law   *law
}

func newSideBySide(p *Plant) (*sideBySide, error) {
	l, err := newLaw(p.config.GetLocal())
	return &sideBySide{plant: p, law: l}, err
}

func (s *sideBySide) offer(sample message, _ int64) {
	p := s.plant
	f, seen := drawFate(p.config.GetImpairment(), p.Env.Rand()), true
	if replay := p.config.GetReplayNs(); sample.seq < uint64(len(replay)) {
		delay := replay[sample.seq]
		f, seen = fate{delay: delay, lost: delay == replayLostCommand}, delay != replayLostSample
	}
	p.enter(sample.time, seen, f)
	if !seen {
		return
	}
	command, ok := s.law.answer(sample)
	switch {
	case !ok:
	case !within(command.values, math.MaxFloat64):
		p.note(pb.Incident_INCIDENT_NOT_FINITE, 1)
	case len(p.config.GetReplayNs()) > 0:
		p.note(p.answer(command, arrival{at: command.time, earliest: sample.time}), 1)
	default:
		p.note(p.answer(command, arrival{at: sample.time}), 1)
	}
}

func (*sideBySide) frame(role.Frame) {}
