package can

import (
	"cmp"
	"math"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	schedule "github.com/hilbench/hilbench/internal/ftt"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// asynchronous is the asynchronous window.
type asynchronous struct {
	node    *Node
	outlets []*outlet
	// reaches holds that of every source on the bus, in the order of priority. urgent is the last of the bridges'.
	reaches []int64
	urgent  int64

	closes int64
	// opened says that frames can be submitted, and queuedEarly that the trigger message is still on the bus.
	opened, queuedEarly bool
}

func newAsynchronous(n *Node) asynchronous {
	a := asynchronous{node: n}
	var reach int64
	next := func(time int64) int64 {
		reach += time
		a.reaches = append(a.reaches, reach)
		return reach
	}
	for _, place := range n.config.GetBridged() {
		next(n.frameTime(commandBytes))
		a.urgent = next(n.Streams[place].GetTimeNs())
	}
	for _, m := range slices.SortedFunc(slices.Values(n.Events), func(a, b *ftt.Message) int { return cmp.Compare(a.GetId(), b.GetId()) }) {
		if next(m.GetTimeNs()); m.Produced {
			a.add(event{n, m}, reach, m.GetTimeNs()).event = m
		}
	}
	for i := 0; i < len(n.masters) && len(n.masters) > 1; i++ {
		next(n.frameTime(schedule.MaxCANData))
	}
	return a
}

func (n *Node) frameTime(bytes int) int64 {
	return schedule.CANTime(bytes, n.Bus.GetRateBps()) + n.Bus.GetGuardNs()
}

func (a *asynchronous) add(s source, reach, time int64) *outlet {
	o := &outlet{source: s, time: time, reach: reach}
	a.outlets = append(a.outlets, o)
	return o
}

// early queues events during a trigger message, so that those of all stations contend as it ends.
func (a *asynchronous) early(now int64) {
	n := a.node
	if a.queuedEarly { // it was not a trigger message, or this station lost it
		a.close()
	} else if n.medium.Busy() {
		a.close()
		a.queuedEarly, a.closes = true, math.MaxInt64
		a.reopen()
		n.Env.SetTimer(earlyTimer, now+n.Bus.GetTriggerNs())
	}
}

// open starts the window of a cycle that began at an instant.
func (a *asynchronous) open(begins, closes int64) {
	n := a.node
	a.closes, a.queuedEarly = closes, false
	if n.medium == nil {
		a.takeTurns(begins + n.Bus.GetTriggerNs())
		return
	}
	a.reopen()
	n.Env.SetTimer(earlyTimer, begins+n.Bus.GetCycleNs()+(n.Bus.GetTriggerNs()-n.Bus.GetGuardNs())*2/3)
}

func (a *asynchronous) reopen() {
	a.opened = true
	for _, o := range a.outlets {
		o.shut = false
	}
	a.submit()
}

// submit fills the mailboxes, while the window is open.
func (a *asynchronous) submit() {
	if !a.opened {
		return
	}
	now := a.node.Env.Now()
	a.withdraw(now)
	for _, o := range a.outlets {
		// The protocol's own frames depend on the cycle, so they wait until that is known.
		for !o.shut && o.count < mailboxes && (o.event != nil || !a.queuedEarly) {
			if !a.send(o) {
				break
			}
		}
	}
	a.withdraw(now)
}

func (a *asynchronous) send(o *outlet) bool {
	id, data, ok := o.waiting(o.count)
	if !ok {
		return false
	}
	sent, tag := a.node.send(id, data)
	if o.flying[o.count] = (flight{tag, sent}); sent.OK {
		o.count++
	}
	return sent.OK
}

// withdraw takes back what can no longer end within the window.
func (a *asynchronous) withdraw(now int64) {
	n, next := a.node, int64(math.MaxInt64)
	// A master opens its window as it sends the trigger message, which has yet to pass.
	start := now
	if n.master != nil && n.master.active {
		start = max(now, n.window.ends-n.Bus.GetCycleNs()+n.Bus.GetTriggerNs())
	}
	for _, o := range a.outlets {
		switch latest := a.closes - o.time; {
		case o.shut:
		case start >= latest:
			a.shut(o)
		case o.count > 0 && !a.queuedEarly:
			next = min(next, latest)
		}
	}
	if next != math.MaxInt64 {
		n.Env.SetTimer(withdrawTimer, next)
	}
}

// shut leaves o with only the frames that have won the bus.
func (a *asynchronous) shut(o *outlet) {
	o.shut = true
	won := 0
	for i, f := range o.flying[:o.count] {
		if !a.node.medium.Withdraw(f.tag) {
			won = i + 1
		}
	}
	o.count = won
}

// left settles a frame that has ended.
func (a *asynchronous) left(tag uint64) {
	for _, o := range a.outlets {
		for i := range o.count {
			if o.flying[i].tag == tag {
				o.flying[i].sent.At = a.node.Env.Now()
				o.settle(i + 1)
				a.submit()
				return
			}
		}
	}
}

// close ends the window. A frame that cannot be taken back has gone.
func (a *asynchronous) close() {
	if !a.opened {
		return
	}
	a.opened, a.queuedEarly = false, false
	for _, o := range a.outlets {
		if !o.shut {
			a.shut(o)
		}
		o.settle(o.count)
	}
}

// takeTurns is the window on a link that takes nothing back. As it opens, each source sends one
// frame if that fits behind one from every source of higher priority.
func (a *asynchronous) takeTurns(opens int64) {
	n := a.node
	fitting, _ := slices.BinarySearch(a.reaches, a.closes-opens+1)
	if fitting == 0 {
		return
	}
	reach := a.reaches[fitting-1]
	now := n.Env.Now()
	late := now+reach-int64(fitting)*n.Bus.GetGuardNs() > a.closes
	for _, o := range a.outlets {
		if _, _, ok := o.waiting(0); !ok || o.reach > reach {
			continue
		}
		gone := !late && a.send(o)
		if o.event != nil {
			if slot := n.Slot(n.Cycle(), o.event, min(opens, now), a.closes); late {
				n.LetPass(slot, now, true)
			} else {
				n.Journal.Sent(slot, pb.SlotUse_SLOT_USE_OTHER_TRAFFIC, o.flying[0].sent)
			}
		}
		if gone {
			o.settle(1)
		}
	}
}
