package control

import (
	"encoding/binary"
	"math"

	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The frame is public: users' controllers rely on it, and docs/own-controller.md defines it.
const (
	magic      = "HB"
	headerSize = frame.ControlHeader
	maxValues  = 1 + plants.MaxOutputs
	maxFrame   = headerSize + 8*maxValues
)

type frameType uint8

const (
	sampleFrame  frameType = 1 // the set-point, then the outputs
	commandFrame frameType = 2 // the inputs
	stateFrame   frameType = 3 // the outputs of one half of a plant
)

// message is what a frame carries.
type message struct {
	seq    uint64
	time   int64 // the sample's, in plant time
	values []float64
}

// codec writes and reads the frames of one session. What it returns is valid
// until the same method is called again.
type codec struct {
	session uint32
	payload [maxFrame]byte
	values  [maxValues]float64
}

func (c *codec) encode(t frameType, m message) []byte {
	b := append(c.payload[:0], magic[0], magic[1], byte(t), byte(len(m.values)))
	b = binary.LittleEndian.AppendUint32(b, c.session)
	b = binary.LittleEndian.AppendUint64(b, m.seq)
	b = binary.LittleEndian.AppendUint64(b, uint64(m.time))
	for _, v := range m.values {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
	}
	return b
}

// noIncident is what goes with a good frame.
const noIncident = pb.Incident_INCIDENT_UNSPECIFIED

// decode reads a frame of type t with fewest to most values. Bytes after the
// last value are padding.
func (c *codec) decode(b []byte, t frameType, fewest, most int) (message, pb.Incident) {
	if len(b) < headerSize || string(b[:2]) != magic {
		return message{}, pb.Incident_INCIDENT_NOT_A_FRAME
	}
	count := int(b[3])
	switch {
	case frameType(b[2]) != t:
		return message{}, pb.Incident_INCIDENT_WRONG_TYPE
	case binary.LittleEndian.Uint32(b[4:]) != c.session:
		return message{}, pb.Incident_INCIDENT_WRONG_SESSION
	case count < fewest || count > most || len(b) < headerSize+8*count:
		return message{}, pb.Incident_INCIDENT_WRONG_COUNT
	}
	m := message{seq: binary.LittleEndian.Uint64(b[8:]), time: int64(binary.LittleEndian.Uint64(b[16:])), values: c.values[:count]}
	for i := range m.values {
		m.values[i] = math.Float64frombits(binary.LittleEndian.Uint64(b[headerSize+8*i:]))
	}
	if !within(m.values, math.MaxFloat64) {
		return message{}, pb.Incident_INCIDENT_NOT_FINITE
	}
	return m, noIncident
}

// within reports whether every value is a number whose magnitude is at most bound.
func within(values []float64, bound float64) bool {
	for _, v := range values {
		if !(math.Abs(v) <= bound) {
			return false
		}
	}
	return true
}
