package ptp

import (
	"math/rand/v2"
	"slices"

	"pgregory.net/rapid"
)

// world joins Machines by a wire with one delay. They all stand on true time.
type world struct {
	now, delay int64
	peers      []*peer
	flying     []flight
	// alter can change a message as it is sent, or drop it.
	alter func(from int, m *message) bool
}

type flight struct {
	at      int64
	from    int
	payload []byte
}

type peer struct {
	*Machine
	silent bool
	// A Sync waits this long to be sent. With uncorrected, its stamp leaves that out.
	syncWait    int64
	uncorrected bool
	samples     []Sample
	troubles    []Trouble
	noticed     int64
	follows     uint64
}

func (p *peer) Elected(_ State, master Identity, _ int64) { p.follows = master.Clock }

func (p *peer) Measured(s Sample, _ int64) { p.samples = append(p.samples, s) }

func (p *peer) Noticed(t Trouble, now int64) { p.troubles, p.noticed = append(p.troubles, t), now }

// newWorld numbers the clocks from 1, and gives them the usual intervals of 1 s and 2 s.
func newWorld(t rapid.TB, configs ...Config) *world {
	w := &world{delay: 8000}
	for i, c := range configs {
		p := &peer{}
		if c.Identity = uint64(i + 1); c.SyncInterval == 0 {
			c.SyncInterval, c.AnnounceInterval = second, 2*second
		}
		var err error
		if p.Machine, err = New(c, p); err != nil {
			t.Fatal(err)
		}
		p.Start(0, rand.New(rand.NewPCG(1, uint64(i))))
		w.peers = append(w.peers, p)
	}
	return w
}

func (p *peer) sendDue() int64 {
	if !p.Pending() {
		return never
	}
	if w := p.outbox.waiting[0]; w.kind == Sync {
		return w.since + p.syncWait
	}
	return 0
}

func (w *world) run(span int64) {
	for end := w.now + span; w.now < end; {
		next := end
		if len(w.flying) > 0 {
			next = min(next, w.flying[0].at)
		}
		for _, p := range w.peers {
			next = min(next, p.Due(), p.sendDue())
		}
		for w.now = max(w.now, next); len(w.flying) > 0 && w.flying[0].at <= w.now; w.flying = w.flying[1:] {
			for i, p := range w.peers {
				if i != w.flying[0].from {
					p.Receive(w.flying[0].payload, w.now, w.now)
				}
			}
		}
		for i, p := range w.peers {
			for p.Tick(w.now); p.sendDue() <= w.now; {
				w.send(i, p.Take())
			}
		}
	}
}

func (w *world) send(from int, out Outgoing) {
	p, payload := w.peers[from], slices.Clone(out.Payload)
	goes := !p.silent
	if m, _ := decode(payload); goes && w.alter != nil {
		goes = w.alter(from, &m)
		payload = m.encode(nil)
	}
	if goes {
		w.flying = append(w.flying, flight{w.now + w.delay, from, payload})
	}
	if p.uncorrected {
		p.Left(out.Ticket, out.Queued)
	} else {
		p.Left(out.Ticket, w.now)
	}
}

// offset is the truth: how far the second peer is ahead of the first.
func (w *world) offset() int64 {
	return w.peers[1].Clock().Read(w.now) - w.peers[0].Clock().Read(w.now)
}

func (w *world) masters() (masters []uint64) {
	for _, p := range w.peers {
		masters = append(masters, p.follows)
	}
	return masters
}
