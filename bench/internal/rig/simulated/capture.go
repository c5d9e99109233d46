package simulated

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"os"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/dut/sim"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The blocks and link types of pcapng.
const (
	sectionBlock   = 0x0A0D0D0A
	interfaceBlock = 1
	packetBlock    = 6
	linkEthernet   = 1
	linkSocketCAN  = 227
)

// Capture is a simulated rig that writes every frame to a pcapng file.
type Capture struct {
	rig.Rig
	path string
	file *os.File
	// out keeps its first error until it is flushed.
	out        *bufio.Writer
	interfaces []captured
	buffer     []byte
}

// captured is an interface of the file.
type captured struct {
	device   string
	linkType uint16
}

// NewCapture creates nothing yet. Open creates the file, which must not exist.
func NewCapture(simulated rig.Rig, path string) *Capture { return &Capture{Rig: simulated, path: path} }

// Open begins the file.
func (c *Capture) Open(ctx context.Context, nodes []string) (opened rig.Opened, err error) {
	if c.file, err = os.OpenFile(c.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		return opened, fmt.Errorf("--pcap: %w", err)
	}
	c.out = bufio.NewWriter(c.file)
	const byteOrder, version, unknown = 0x1A2B3C4D, 1, 1<<32 - 1
	c.block(sectionBlock, words(nil, byteOrder, version, unknown, unknown))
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
		const lengthsAt, dataAt = 12, 20
		body := words(c.buffer[:0], c.declare(on), uint32(f.At>>32), uint32(f.At), 0, 0)
		body = appendFrame(body, link, f, nodes[f.Sender], nodes[max(f.Receiver, 0)])
		words(body[:lengthsAt], uint32(len(body)-dataAt), uint32(len(body)-dataAt))
		c.buffer = body
		c.block(packetBlock, body)
	}
	outcomes, err := c.Rig.Run(ctx, round, collector)
	return outcomes, cmp.Or(err, c.out.Flush())
}

// Close ends the file.
func (c *Capture) Close() error {
	if c.file == nil {
		return c.Rig.Close()
	}
	return cmp.Or(c.out.Flush(), c.file.Close(), c.Rig.Close())
}

// declare returns the number of an interface, which it describes on first use.
func (c *Capture) declare(on captured) uint32 {
	if i := slices.Index(c.interfaces, on); i >= 0 {
		return uint32(i)
	}
	const nameOption, resolutionOption, nanoseconds = 2, 9, 9
	name := on.device[:min(len(on.device), 255)]
	body := append(words(nil, uint32(on.linkType), 0, nameOption|uint32(len(name))<<16), name...)
	c.block(interfaceBlock, words(padded(body), resolutionOption|1<<16, nanoseconds, 0))
	c.interfaces = append(c.interfaces, on)
	return uint32(len(c.interfaces) - 1)
}

func (c *Capture) block(kind uint32, body []byte) {
	body = padded(body)
	length := uint32(len(body) + 12)
	_, _ = c.out.Write(words(append(words(c.out.AvailableBuffer(), kind, length), body...), length))
}

func words(b []byte, values ...uint32) []byte {
	for _, v := range values {
		b = binary.LittleEndian.AppendUint32(b, v)
	}
	return b
}

func padded(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }
