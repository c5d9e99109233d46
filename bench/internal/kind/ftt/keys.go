package ftt

import "github.com/hilbench/hilbench/internal/units"

// Bus holds the keys that describe a cycle and the messages in it.
type Bus struct {
	Cycle units.Duration `key:"cycle"`
	// Window is the longest synchronous window. Nil takes all that the trigger message and Overhead leave.
	Window   *units.Duration `key:"window"`
	Overhead units.Duration  `key:"overhead"`
	// Rate is that at which frame times are reckoned. Nil takes the device's.
	Rate *units.BitRate `key:"rate"`
	// Guard is added to each frame's time. Nil takes the link's usual one.
	Guard     *units.Duration `key:"guard"`
	Policy    string          `key:"policy" oneof:"rm,dm,edf"`
	Packing   string          `key:"packing" oneof:"stop,fill"`
	Admission string          `key:"admission" oneof:"bounds,timeline,hyperperiod,none"`
	QoS       *QoS            `key:"qos"`
	Streams   []Stream        `key:"streams"`
	Events    []Event         `key:"events"`
	Changes   []Change        `key:"changes"`
	EthernetKeys
	CANKeys
}

func defaultBus() Bus {
	return Bus{Policy: "edf", Packing: "stop", Admission: "hyperperiod", EthernetKeys: EthernetKeys{MiniSlots: "auto"}}
}

// EthernetKeys are those of FTT-Ethernet alone.
type EthernetKeys struct {
	// Unit is that of the times in a trigger message. Nil takes 8 µs, or what the longest frame needs.
	Unit *units.Duration `key:"time_unit"`
	// SlotIdle and Tolerance are the guard where they are nil.
	SlotIdle  *units.Duration `key:"slot_idle"`
	Tolerance *units.Duration `key:"tolerance"`
	MiniSlots string          `key:"mini_slots" oneof:"auto,sensed,fixed"`
}

// QoS holds the keys of a manager of periods.
type QoS struct {
	Manager string      `key:"manager" oneof:"priority,elastic"`
	Target  units.Ratio `key:"target"`
}

// Message holds the keys that all streams have.
type Message struct {
	Name string `key:"name"`
	// From is the producer, and To the consumer at which it is timed.
	From  string `key:"from"`
	To    string `key:"to"`
	Bytes int    `key:"bytes"`
	// cargo says that it carries a step's own frames.
	cargo bool
}

// Stream is a synchronous stream.
type Stream struct {
	Message
	Demand
	Phase *Span `key:"phase"`
	// Refresh is how often the producer writes a new value, and Validity for how long that is good.
	Refresh  *Span `key:"refresh"`
	Validity *Span `key:"validity"`
	// Absent keeps it out of the schedule until a change adds it.
	Absent bool `key:"absent"`
	// Group names the streams that get one period from a manager.
	Group string `key:"group"`
}

const usualBytes = 8

// SetDefaults gives what a suite can leave out.
func (s *Stream) SetDefaults() { s.Bytes = usualBytes }

// Demand holds the keys of a stream that a change can give anew.
type Demand struct {
	Period *Span `key:"period"`
	// Deadline is the period in force where it is nil.
	Deadline   *Span    `key:"deadline"`
	MinPeriod  *Span    `key:"min_period"`
	MaxPeriod  *Span    `key:"max_period"`
	Elasticity *float64 `key:"elasticity"`
	// Rank is for the priority manager, which serves the lowest first.
	Rank *int `key:"rank"`
}

// Event is an asynchronous stream. Within a class, the first in the list has the highest priority.
type Event struct {
	Message
	Class string `key:"class" oneof:"urgent,real-time,non-real-time,low"`
	// Interval is the least time between two requests.
	Interval *Span  `key:"interval"`
	Deadline *Span  `key:"deadline"`
	Phase    *Span  `key:"phase"`
	Queue    int    `key:"queue"`
	Arrivals string `key:"arrivals" oneof:"sporadic,periodic,flood,after-window"`
	// Foreign frames go without the protocol's header, and under another EtherType.
	Foreign bool `key:"foreign"`
}

// SetDefaults gives what a suite can leave out.
func (e *Event) SetDefaults() {
	e.Bytes, e.Class, e.Queue, e.Arrivals = usualBytes, "real-time", 8, "sporadic"
}

// Change is a request to the master. Those of one cycle are admitted or refused together.
type Change struct {
	At     *Span  `key:"at"`
	Do     string `key:"do" oneof:"set,add,remove,request,release"`
	Stream string `key:"stream"`
	Demand
	Policy string `key:"policy" oneof:"rm,dm,edf"`
}

// SetDefaults gives what a suite can leave out.
func (c *Change) SetDefaults() { c.Do = "set" }
