package timekeeper

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"net/netip"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Of chrony's command protocol, which chronyc speaks.
const (
	chronyVersion      = 6
	chronyRequest      = 1
	chronyReply        = 2
	chronyTracking     = 33
	chronyTrackingData = 5
	chronyHeader       = 28
	// A request must be as long as its reply.
	chronyLength   = chronyHeader + 76
	unsynchronised = 3
	// maxClaim, in seconds, is where a daemon's bound is as good as none.
	maxClaim = 1e6
)

// askChrony asks for what `chronyc tracking` prints.
func askChrony(address string) (*pb.Keeper, error) {
	conn, err := net.Dial("udp", address)
	if err != nil {
		return nil, silent(err)
	}
	defer conn.Close() //nolint:errcheck // the answer is in
	request := make([]byte, chronyLength)
	request[0], request[1] = chronyVersion, chronyRequest
	binary.BigEndian.PutUint16(request[4:], chronyTracking)
	binary.BigEndian.PutUint32(request[8:], rand.Uint32())
	reply, err := exchange(conn, request, func(reply []byte) bool {
		return len(reply) >= chronyHeader && reply[1] == chronyReply && [4]byte(reply[16:]) == [4]byte(request[8:])
	})
	if err != nil {
		return nil, err
	}
	keeper, err := parseTracking(reply)
	if err == nil {
		keeper.Names = ownAddresses()
	}
	return keeper, err
}

func parseTracking(reply []byte) (*pb.Keeper, error) {
	if len(reply) < chronyLength || reply[0] != chronyVersion || binary.BigEndian.Uint16(reply[6:]) != chronyTrackingData || binary.BigEndian.Uint16(reply[8:]) != 0 {
		return nil, errors.New("chrony's answer is not a tracking report")
	}
	data := reply[chronyHeader:]
	if binary.BigEndian.Uint16(data[26:]) == unsynchronised {
		return nil, errors.New("chrony is not synchronised")
	}
	keeper := &pb.Keeper{Daemon: "chrony"}
	var source netip.Addr
	switch family := binary.BigEndian.Uint16(data[20:]); family {
	case 1:
		source = netip.AddrFrom4([4]byte(data[4:]))
	case 2:
		source = netip.AddrFrom16([16]byte(data[4:]))
	}
	if source.IsGlobalUnicast() {
		keeper.Follows = source.String()
		keeper.Daemon = fmt.Sprint("chrony, following ", source)
	}
	// This is chrony's own formula for the most that the clock can be off.
	correction, delay, dispersion := chronyFloat(data[40:]), chronyFloat(data[64:]), chronyFloat(data[68:])
	if bound := math.Abs(correction) + math.Abs(delay)/2 + math.Abs(dispersion); bound < maxClaim {
		keeper.BoundNs = new(int64(math.Ceil(bound * 1e9)))
	}
	return keeper, nil
}

// chronyFloat reads 7 bits of exponent and 25 of coefficient, both signed.
func chronyFloat(b []byte) float64 {
	word := int32(binary.BigEndian.Uint32(b))
	return math.Ldexp(float64(word<<7>>7), int(word>>25)-25)
}

func ownAddresses() (names []string) {
	addresses, _ := net.InterfaceAddrs()
	for _, address := range addresses {
		if prefix, err := netip.ParsePrefix(address.String()); err == nil && prefix.Addr().IsGlobalUnicast() {
			names = append(names, prefix.Addr().String())
		}
	}
	return names
}
