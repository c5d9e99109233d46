package simnet

import "github.com/hilbench/hilbench/dut/internal/simtime"

// tokenBus is round robin: the token's holder sends until its queue is empty,
// and then passes a token as long as the shortest frame.
type tokenBus struct {
	Config
	order  []int
	queues []queue
	queued int
	event  simtime.Event
	// The port at place in order can send from ready on. While no frame waits
	// they stand still, and Send works out where the token has got to.
	place      int
	ready, hop int64
	sending    *Frame
}

func newTokenBus(config Config) (Medium, error) {
	order, err := config.turns()
	if err != nil {
		return nil, err
	}
	t := &tokenBus{Config: config, order: order, queues: make([]queue, config.Ports), ready: config.Agenda.Now()}
	t.hop = t.shortest() + t.bitTime(t.gap()) + t.Delay
	t.event.Fire = t.step
	return t, nil
}

func (t *tokenBus) Send(f *Frame) {
	t.queues[f.From].push(f)
	t.queued++
	t.waiting(t.queues[f.From].len)
	if !t.event.Armed() {
		t.pass((max(t.Agenda.Now()-t.ready, 0) + t.hop - 1) / t.hop)
	}
}

func (t *tokenBus) pass(hops int64) {
	t.place, t.ready = int((int64(t.place)+hops)%int64(len(t.order))), t.ready+hops*t.hop
	t.Agenda.Arm(&t.event, t.ready)
}

func (t *tokenBus) step() {
	now := t.Agenda.Now()
	switch f, queue := t.sending, &t.queues[t.order[t.place]]; {
	case f != nil:
		began := t.ready
		t.sending, t.ready = nil, now+t.bitTime(t.gap())
		t.held(Hold{Port: f.From, From: began, To: now}, t.ready-now)
		t.crossed(f, began)
		t.pass(0)
	case queue.len > 0:
		t.sending = queue.pop()
		t.queued--
		t.Agenda.Arm(&t.event, now+t.bitTime(t.bits(t.sending)))
	case t.queued > 0:
		t.pass(1)
	}
}

func (t *tokenBus) Busy(int) bool { return t.sending != nil }

func (t *tokenBus) Withdraw(port int, match Match) *Frame {
	f := t.queues[port].remove(match)
	if f != nil {
		t.queued--
	}
	return f
}
