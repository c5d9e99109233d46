package ftt

import (
	"errors"
	"fmt"

	"github.com/hilbench/hilbench/internal/units"
)

// Policy orders the messages that wait for a synchronous window. The lower id wins a tie.
type Policy uint8

// The shortest period first, the shortest deadline first, and the earliest deadline first.
const (
	RM Policy = iota
	DM
	EDF
)

func (p Policy) String() string { return [...]string{"rm", "dm", "edf"}[p] }

// Packing says what follows a message that does not fit what is left of the window.
type Packing uint8

const (
	// Stop closes the window, so that no message overtakes one of higher priority.
	Stop Packing = iota
	// Fill lets shorter messages pass.
	Fill
)

func (p Packing) String() string { return [...]string{"stop", "fill"}[p] }

// Admission is the test that a set of streams must pass. A set that passes one misses no deadline.
type Admission uint8

const (
	// ByBounds asks for the utilisation bound, or for the demand test if a deadline is short of its period.
	ByBounds Admission = iota
	// ByTimeline asks for the timeline test. That alone is unsafe, so ByHyperperiod must agree.
	ByTimeline
	// ByHyperperiod runs the scheduler until it repeats itself, unless the demand test saves the trouble.
	ByHyperperiod
	// AdmitAll takes any sound set, and lets it miss deadlines.
	AdmitAll
)

func (a Admission) String() string {
	return [...]string{"bounds", "timeline", "hyperperiod", "none"}[a]
}

// Access is how events share the asynchronous window.
type Access uint8

const (
	// Arbitration is CAN's: whenever the bus is free, the first in priority of those that fit goes.
	Arbitration Access = iota
	// MiniSlots is Ethernet's: each id from 1 up has one turn in a cycle, and an unused turn takes SlotIdle.
	MiniSlots
	// FixedSlots is for links with no carrier sense or no abort: each event has one turn in a
	// cycle, which takes its Time and SlotIdle whether it is used or not.
	FixedSlots
)

// DefaultBudget is about a millisecond's work.
const DefaultBudget = 1 << 18

// Config describes the elementary cycle, and how it is scheduled.
type Config struct {
	// Length is E, Trigger is LTM, and Window is LSW, the longest synchronous window.
	Length, Trigger, Window int64
	// Overhead is time in each cycle that neither window has.
	Overhead int64
	// Grain is the unit to which a trigger message rounds the synchronous window up, or 0.
	Grain int64
	// Entries is the most messages that a trigger message can name, or 0 for any number.
	Entries   int
	Policy    Policy
	Packing   Packing
	Admission Admission
	Access    Access
	SlotIdle  int64
	// Budget bounds the work of each test, in streams times cycles. 0 is DefaultBudget.
	Budget int64
}

// Check refuses a cycle that cannot be.
func (c *Config) Check() error {
	within := func(t int64) bool { return t >= 0 && t <= c.Length }
	switch {
	case c.Length <= 0 || c.Length > MaxCycle:
		return fmt.Errorf("the cycle must be above 0 and at most %v", units.Duration(MaxCycle))
	case c.Policy > EDF || c.Packing > Fill || c.Admission > AdmitAll || c.Access > FixedSlots:
		return errors.New("unknown policy, packing, admission test or access")
	case c.Entries < 0 || c.Budget < 0 || c.Budget > 1<<28:
		return errors.New("the limit of entries or of work is out of range")
	case c.Window <= 0:
		return fmt.Errorf("a cycle of %v leaves no time for a synchronous window", units.Duration(c.Length))
	case !within(c.Trigger) || !within(c.Window) || !within(c.Overhead) || c.Window > c.shared():
		return fmt.Errorf("a trigger message of %v, a synchronous window of %v and an overhead of %v do not fit a cycle of %v",
			units.Duration(c.Trigger), units.Duration(c.Window), units.Duration(c.Overhead), units.Duration(c.Length))
	case !within(c.Grain) || !within(c.SlotIdle):
		return errors.New("the unit of time and the idle slot must be within a cycle")
	}
	return nil
}

// shared returns the time that the two windows share.
func (c *Config) shared() int64 { return c.Length - c.Trigger - c.Overhead }

// horizon returns how many cycles of n streams the budget pays for.
func (c *Config) horizon(n int) int64 {
	budget := c.Budget
	if budget == 0 {
		budget = DefaultBudget
	}
	return min(max(budget/int64(max(n, 1)), 1), 4*MaxPeriod)
}

// ceilDiv is for a ≥ 0 and b > 0.
func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
