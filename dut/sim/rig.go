// Package sim runs a node's roles in virtual time, on a model of clocks, NICs,
// probe wires and network devices. The roles are the ones that run live.
//
// Time is integer nanoseconds, and one seed gives the same records, bit for bit.
package sim

import (
	"fmt"
	"math"

	"github.com/hilbench/hilbench/dut/internal/simtime"
	"github.com/hilbench/hilbench/internal/units"
)

// Rig is the model.
type Rig struct {
	Nodes   []Node   `key:"nodes"`
	Devices []Device `key:"devices"`
	Wire    Wire     `key:"wire"`
}

// Node is a host. Each of its tasks has a core of its own.
type Node struct {
	Name  string `key:"name"`
	Clock Clock  `key:"clock"`
	Costs Costs  `key:"costs"`
	// Kept is nil for a node without a time daemon.
	Kept *Kept `key:"kept"`
	// NICs are models that a link chooses from by its interface; the first is
	// the default. Whichever is chosen sits at the node's one port of a device.
	NICs []NIC `key:"nics"`
}

// Clock is a node's clock. The zero Clock shows true time.
type Clock struct {
	// Offset is what it shows when the run starts.
	Offset units.Duration `key:"offset"`
	// Drift is positive for a clock that runs fast.
	Drift units.PPM `key:"drift"`
	// Resolution is the step that readings are rounded down to.
	Resolution units.Duration `key:"resolution"`
}

// Costs is how long a task's calls keep it busy.
type Costs struct {
	ClockRead units.Duration `key:"clock_read"`
	PinWrite  units.Duration `key:"pin_write"`
	PinRead   units.Duration `key:"pin_read"`
	// Send follows the hand-over of a frame. It bounds the rate of a sender,
	// and does not delay the frame.
	Send units.Duration `key:"send"`
}

// NIC is a network interface with its driver.
type NIC struct {
	Name string `key:"name"`
	// Send is from the send call to the port's queue, and Receive from a
	// frame's last bit until a task can see it.
	Send    Delay `key:"send"`
	Receive Delay `key:"receive"`
	MTU     int   `key:"mtu"`
	// Queue is how many frames each task can have waiting, in each direction.
	Queue int `key:"queue"`
	// Clock takes its hardware stamps. Without one, the node's clock does.
	Clock *Clock `key:"clock"`
}

// Delay is a NIC's time for a frame. Frames pass in order, and many at once.
type Delay struct {
	Fixed   units.Duration     `key:"fixed"`
	PerByte units.FineDuration `key:"per_byte"`
	// Random is the top of an evenly spread extra.
	Random units.Duration `key:"random"`
}

// Wire is a probe wire. It joins an output to every input of the same name.
type Wire struct {
	Delay units.Duration `key:"delay"`
	// Faults has at most one for each wire.
	Faults []WireFault `key:"faults"`
}

// Default returns a Fast Ethernet rig with nodes a, b, c and so on, whose
// clocks are seconds apart and drift: a and b by 100 ppm against each other.
// Its devices are a cable between a and b, a hub and a switch. Each node has
// the NIC eth0, and eth1, which takes 5 µs longer to send and 3 µs longer to receive.
func Default(nodes int) Rig {
	const rate = 100_000_000
	r := Rig{Wire: Wire{Delay: 250}}
	drifts := [...]units.PPM{50, -50, 20, -30, 10, -15, 35, -5}
	for i := range nodes {
		// A 64-byte frame then takes the 17.53 µs of Lu's worked budget over the cable.
		fast := NIC{
			Name: "eth0", MTU: 1500, Queue: 256,
			Send:    Delay{Fixed: 9528, PerByte: 8, Random: 200},
			Receive: Delay{Fixed: 1452, PerByte: 2, Random: 100},
		}
		slow := fast
		slow.Name = "eth1"
		slow.Send.Fixed += 5 * units.Microsecond
		slow.Receive.Fixed += 3 * units.Microsecond
		r.Nodes = append(r.Nodes, Node{
			Name:  nodeName(i),
			Clock: Clock{Offset: 10*units.Second + units.Duration(i)*3_141_592_653, Drift: drifts[i%len(drifts)]},
			Costs: Costs{ClockRead: 30, PinWrite: 1000, PinRead: 1000},
			NICs:  []NIC{fast, slow},
			Kept:  &Kept{Error: Clock{Offset: units.Duration(100 - i%2*200)}, Bound: 250, TAI: i%2 == 1},
		})
	}
	if nodes >= 2 {
		r.Devices = []Device{
			{Name: "cable", Medium: "cable", Rate: rate, Joins: []string{"a", "b"}},
			{Name: "hub", Medium: "hub", Rate: rate, Delay: 500},
			{Name: "switch", Medium: "switch", Rate: rate, Delay: 4 * units.Microsecond, Queue: 64},
		}
	}
	return r
}

// SetDefaults gives what a file can leave out: the default costs and NIC, and a true clock.
func (n *Node) SetDefaults() {
	usual := Default(1).Nodes[0]
	n.Costs, n.NICs = usual.Costs, usual.NICs[:1]
}

// SetDefaults gives what a file can leave out. The NIC then takes no time.
func (n *NIC) SetDefaults() { n.Name, n.MTU, n.Queue = "eth0", 1500, 256 }

// nodeName counts a to z, then n27 onwards.
func nodeName(i int) string {
	if i < 26 {
		return string(rune('a' + i))
	}
	return fmt.Sprint("n", i+1)
}

// Read returns what the clock shows at a true time, in nanoseconds since the run started.
func (c Clock) Read(trueTime int64) int64 { return c.model().Read(trueTime) }

// When returns the first true time at which the clock shows at least reading.
func (c Clock) When(reading int64) int64 { return c.model().When(reading) }

func (c Clock) model() simtime.Clock {
	return simtime.Clock{Offset: int64(c.Offset), DriftPPB: int64(math.Round(float64(c.Drift) * 1000)), Resolution: int64(c.Resolution)}
}
