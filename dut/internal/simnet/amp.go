package simnet

import "github.com/hilbench/hilbench/dut/internal/simtime"

// arbitrated is a bus with CSMA/AMP, as CAN is: of the frames that wait when it
// falls idle, the most urgent goes on unharmed.
type arbitrated struct {
	Config
	queues  []queue
	event   simtime.Event
	sending *Frame
	began   int64
	// free is the end of the gap after the last frame.
	free int64
}

func newArbitrated(config Config) (Medium, error) {
	a := &arbitrated{Config: config, queues: make([]queue, config.Ports)}
	a.event.Fire = a.step
	return a, nil
}

func (a *arbitrated) Send(f *Frame) {
	a.queues[f.From].push(f)
	if a.sending != nil {
		a.waiting(a.queues[f.From].len)
	} else {
		// By way of the agenda, so that all frames of this instant contend.
		a.Agenda.Arm(&a.event, a.free)
	}
}

func (a *arbitrated) step() {
	now := a.Agenda.Now()
	if f := a.sending; f != nil {
		a.sending, a.free = nil, now+a.bitTime(a.gap())
		a.held(Hold{Port: f.From, From: a.began, To: now}, a.free-now)
		a.crossed(f, a.began)
		a.Agenda.Arm(&a.event, a.free)
		return
	}
	winner := a.arbitrate()
	if winner == nil {
		return
	}
	a.sending, a.began = a.queues[winner.From].remove(func(f *Frame) bool { return f == winner }), now
	for i := range a.queues {
		a.waiting(a.queues[i].len)
	}
	a.Agenda.Arm(&a.event, now+a.bitTime(a.bits(winner)))
}

// arbitrate returns the frame of the highest priority, then of the lowest identifier, then of the first port.
func (a *arbitrated) arbitrate() (winner *Frame) {
	for i := range a.queues {
		if a.queues[i].len == 0 {
			continue
		}
		f := a.queues[i].bid()
		if winner != nil {
			a.Tally.Outbid++
		}
		if winner == nil || f.Priority > winner.Priority || f.Priority == winner.Priority && f.ID < winner.ID {
			winner = f
		}
	}
	return winner
}

func (a *arbitrated) Busy(int) bool { return a.sending != nil }

func (a *arbitrated) Withdraw(port int, match Match) *Frame { return a.queues[port].remove(match) }
