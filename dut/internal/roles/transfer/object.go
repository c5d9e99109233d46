// Package transfer holds the roles that write numbered objects into channels, and check what comes out.
package transfer

import (
	"encoding/binary"
	"errors"

	"github.com/hilbench/hilbench/dut/internal/protocol/channel"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// Each channel of a writer has the timer of its own number.
	deviceTimer role.Timer = role.MaxTimers - 1
	maxFlows               = 2
	numberBytes            = 4
)

func newDevice(config *pb.Channels) (*channel.Device, error) {
	for i, c := range config.GetChannels() {
		if i >= maxFlows || c.GetObjectBytes() < numberBytes {
			return nil, errors.New("a transfer has one or two channels, with objects of at least 4 bytes")
		}
	}
	return channel.NewDevice(config, deviceTimer)
}

// filler is byte i of an object. It depends on both, so that a part which is stale or out of place shows.
func filler(number uint32, i int) byte {
	x := (number*0x9e3779b1 + uint32(i)) * 0x85ebca6b
	return byte((x ^ x>>15) * 0xc2b2ae35 >> 24)
}

func fill(object []byte, number uint32) {
	binary.BigEndian.PutUint32(object, number)
	for i := numberBytes; i < len(object); i++ {
		object[i] = filler(number, i)
	}
}

func verify(object []byte) (number uint32, whole bool) {
	number = binary.BigEndian.Uint32(object)
	for i := numberBytes; i < len(object); i++ {
		if object[i] != filler(number, i) {
			return 0, false
		}
	}
	return number, true
}

func record(env role.Env, point pb.TransferPoint, seq uint64, value int64) {
	env.Record(stamp.Record{Point: stamp.Point(point), Seq: seq, Value: value})
}
