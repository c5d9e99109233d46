package simnet

// aloha is a bus on which nobody listens before sending or sends again: frames that overlap are all lost.
type aloha struct {
	Config
	ports      []*transmitter
	collisions []uint64
}

func newAloha(config Config) (Medium, error) {
	a := &aloha{Config: config, collisions: make([]uint64, config.Ports)}
	for port := range a.Ports {
		t := newTransmitter(&a.Config, port, a.ended)
		t.hold.Lane, t.begun = 0, a.begun
		a.ports = append(a.ports, t)
	}
	return a, nil
}

func (a *aloha) Send(f *Frame) { a.ports[f.From].send(f) }

func (a *aloha) begun(f *Frame) {
	own := a.ports[f.From]
	own.hold.Use = Carrying
	for _, other := range a.ports {
		if other == own || !other.busy() {
			continue
		}
		if other.hold.Use != Colliding {
			a.Tally.Collisions++
		}
		a.spoil(own)
		a.spoil(other)
	}
}

func (a *aloha) spoil(t *transmitter) {
	if t.hold.Use != Colliding {
		t.hold.Use = Colliding
		a.collisions[t.hold.Port]++
	}
}

func (a *aloha) ended(f *Frame, began int64) {
	if a.ports[f.From].hold.Use == Colliding {
		a.Ends.Lost(f, Abandoned)
		return
	}
	a.crossed(f, began)
}

func (a *aloha) Busy(int) bool { return bands(a.ports).Busy(0) }

func (a *aloha) Collisions(port int) uint64 { return a.collisions[port] }

func (a *aloha) Withdraw(port int, match Match) *Frame { return a.ports[port].withdraw(match) }
