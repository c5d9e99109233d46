package plants

import "time"

// Machine is a discrete-event plant. It takes its commands in a fixed cycle, one at a time, and each keeps
// it busy for 5 to 10 units of time.
type Machine struct {
	cycle []action
	unit  time.Duration
	next  int
	idle  time.Duration
}

type action struct {
	command string
	instant bool
}

// SimpleMachine is that of Turan (2011). It needs a "repair", and can then "work" until it breaks down again.
func SimpleMachine(unit time.Duration) *Machine {
	return &Machine{cycle: []action{{command: "repair"}, {command: "work"}}, unit: unit}
}

// Robot is the arm of the workcell of Sezer (2013). "sC" moves it to the conveyor, and "sI" back.
func Robot(unit time.Duration) *Machine {
	return &Machine{cycle: []action{{command: "sC"}, {command: "sI"}}, unit: unit}
}

// Conveyor is the workcell's belt. "sPD" moves a part to the painter, and "sR" back to the robot.
func Conveyor(unit time.Duration) *Machine {
	return &Machine{cycle: []action{{command: "sPD"}, {command: "sR"}}, unit: unit}
}

// Painter is the workcell's painting device. "PDon" paints a part, and "PDoff" then takes no time.
func Painter(unit time.Duration) *Machine {
	return &Machine{cycle: []action{{command: "PDon"}, {command: "PDoff", instant: true}}, unit: unit}
}

// Command starts an action at now, and returns when it ends. Draw, from 0 to 1, chooses its length.
// A command that is not the cycle's next, as one that comes twice, or that finds the machine busy, is refused.
func (m *Machine) Command(command string, now time.Duration, draw float64) (ends time.Duration, ok bool) {
	a := m.cycle[m.next]
	if command != a.command || now < m.idle {
		return m.idle, false
	}
	if m.next, m.idle = (m.next+1)%len(m.cycle), now; !a.instant {
		m.idle += time.Duration((5 + 5*draw) * float64(m.unit))
	}
	return m.idle, true
}
