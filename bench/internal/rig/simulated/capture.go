package simulated

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/dut/sim"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Capture is a simulated rig that writes every frame to a pcapng file. Its samples are those of the rig alone.
type Capture struct {
	*Rig
	path string
	file *os.File
	out  *pcapng
	// start is the run's time at which a fork's began.
	start int64
}

// NewCapture creates nothing yet. Open creates the file, which must not exist.
func NewCapture(simulated *Rig, path string) *Capture { return &Capture{Rig: simulated, path: path} }

// Open begins the file.
func (c *Capture) Open(ctx context.Context, nodes []string) (opened rig.Opened, err error) {
	if c.file, err = os.OpenFile(c.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		return opened, fmt.Errorf("--pcap: %w", err)
	}
	c.out = newPcapng(c.file)
	return c.Rig.Open(ctx, nodes)
}

// Run runs a round, and writes its frames.
func (c *Capture) Run(ctx context.Context, round rig.Round, collector rig.Collector) ([]*pb.Outcome, error) {
	var nodes []int
	for _, task := range round.Tasks {
		nodes = append(nodes, slices.Index(c.Layout().Nodes, task.Node))
	}
	round.Tap = func(f sim.Frame) {
		link, on := round.Tasks[f.Sender].Task.GetLink(), captured{round.Device, linkEthernet}
		if f.Second {
			link, on.device = round.Tasks[f.Sender].Task.GetSecondLink(), round.SecondDevice
		}
		if link.GetKind() == pb.LinkKind_LINK_KIND_CAN {
			on.linkType = linkSocketCAN
		}
		c.out.add(packet{c.start + f.At, on, appendFrame(nil, link, f, nodes[f.Sender], nodes[max(f.Receiver, 0)])})
	}
	outcomes, err := c.Rig.Run(ctx, round, collector)
	return outcomes, cmp.Or(err, c.out.flush())
}

// Fork implements rig.Forker.
func (c *Capture) Fork() rig.Rig { return &Capture{Rig: c.fork(), out: c.out, start: c.Elapsed()} }

// Ahead is 0, since a fork writes to the file, and must know when it begins.
func (*Capture) Ahead() int { return 0 }

// Close ends the file.
func (c *Capture) Close() error {
	if c.file == nil {
		return nil
	}
	return cmp.Or(c.out.flush(), c.file.Close())
}
