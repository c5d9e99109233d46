package timekeeper

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// dataSet is the id of a management message of IEEE 1588.
type dataSet uint16

const (
	defaultSet     dataSet = 0x2000
	currentSet     dataSet = 0x2001
	parentSet      dataSet = 0x2002
	timeProperties dataSet = 0x2003
	portSet        dataSet = 0x2004
	// portProperties is linuxptp's own. It names a port's interface and its kind of stamps.
	portProperties dataSet = 0xc004
)

const (
	managementHeader = 54
	allPorts         = 0xffff
	maxPorts         = 64

	portMaster       = 6
	portUncalibrated = 8
	portSlave        = 9

	endToEnd       = 1
	softwareStamps = 0
	ptpTimescale   = 1 << 3
)

// getter returns a data set of a port, or of the clock. It is at least least bytes long.
type getter func(set dataSet, port uint16, least int) ([]byte, error)

// askPTP4L asks what pmc would. It also returns the interface whose clock is kept, which is empty for the system clock.
func askPTP4L(path string, domain uint8) (*pb.Keeper, string, error) {
	// The answer needs an address, and an abstract one leaves no file behind.
	conn, err := net.DialUnix("unixgram", &net.UnixAddr{Name: fmt.Sprintf("@benchctl-%d-%x", os.Getpid(), rand.Uint64())}, &net.UnixAddr{Name: path})
	if err != nil {
		return nil, "", silent(err)
	}
	defer conn.Close() //nolint:errcheck // the answers are in
	var sequence uint16
	return readPTP(func(set dataSet, port uint16, least int) ([]byte, error) {
		sequence++
		reply, err := exchange(conn, managementGet(set, port, domain, sequence), func(reply []byte) bool {
			return len(reply) >= managementHeader && binary.BigEndian.Uint16(reply[30:]) == sequence
		})
		if err != nil {
			return nil, fmt.Errorf("%w in domain %d", err, domain)
		}
		return managementData(reply, set, least)
	})
}

// managementGet builds a request that crosses no boundary, so that it stays on this host.
func managementGet(set dataSet, port uint16, domain uint8, sequence uint16) []byte {
	const management, version, controlField, noInterval, managementTLV = 0x0d, 2, 4, 0x7f, 1
	b := make([]byte, managementHeader)
	b[0], b[1], b[3], b[4], b[32], b[33] = management, version, managementHeader, domain, controlField, noInterval
	binary.BigEndian.PutUint16(b[28:], 1) // our own port number
	binary.BigEndian.PutUint16(b[30:], sequence)
	binary.BigEndian.PutUint64(b[34:], 1<<64-1) // any clock
	binary.BigEndian.PutUint16(b[42:], port)
	b[49], b[51] = managementTLV, 2
	binary.BigEndian.PutUint16(b[52:], uint16(set))
	return b
}

func managementData(reply []byte, set dataSet, least int) ([]byte, error) {
	if len(reply) < managementHeader+least || binary.BigEndian.Uint16(reply[48:]) != 1 || dataSet(binary.BigEndian.Uint16(reply[52:])) != set {
		return nil, fmt.Errorf("ptp4l does not give its data set %#x", uint16(set))
	}
	return reply[managementHeader:], nil
}

func readPTP(get getter) (keeper *pb.Keeper, clockOf string, err error) {
	ask := func(set dataSet, port uint16, least int) []byte {
		var data []byte
		if err == nil {
			data, err = get(set, port, least)
		}
		if err != nil {
			return make([]byte, least)
		}
		return data
	}
	// The port that takes the time counts. A grandmaster has none.
	var port []byte
	var number uint16
	for n := range min(binary.BigEndian.Uint16(ask(defaultSet, allPorts, 4)[2:]), maxPorts) {
		if p := ask(portSet, n+1, 24); p[10] == portSlave || p[10] == portUncalibrated || p[10] == portMaster && port == nil {
			port, number = p, n+1
		}
	}
	if err == nil && port == nil {
		err = errors.New("ptp4l has no master yet")
	}
	properties, current := ask(portProperties, number, 13), ask(currentSet, allPorts, 18)
	parent, scale := ask(parentSet, allPorts, 32), ask(timeProperties, allPorts, 4)
	if err != nil {
		return nil, "", err
	}
	name := string(properties[13:min(len(properties), 13+int(properties[12]))])
	keeper = &pb.Keeper{Daemon: "ptp4l on " + name, Follows: fmt.Sprintf("grandmaster %x", parent[24:32]), BoundNs: ptpBound(port, current)}
	if properties[11] == softwareStamps { // ptp4l then keeps the system clock, on UTC
		return keeper, "", nil
	}
	if scale[2]&ptpTimescale != 0 {
		keeper.AheadOfUtcNs = int64(int16(binary.BigEndian.Uint16(scale))) * 1e9
	}
	return keeper, name, nil
}

// ptpBound allows for a path whose whole delay is in one direction. ptp4l knows
// that delay only for a grandmaster that it measures end to end, and its offset
// holds from one message to the next only once its servo has locked.
func ptpBound(port, current []byte) *int64 {
	ns := func(b []byte) int64 {
		scaled := int64(binary.BigEndian.Uint64(b)) >> 16
		return max(scaled, -scaled) + 1
	}
	switch steps := binary.BigEndian.Uint16(current); {
	case steps == 0 && port[10] == portMaster:
		return new(int64(0))
	case steps == 1 && port[10] == portSlave && port[23] == endToEnd:
		return new(ns(current[2:]) + ns(current[10:]))
	}
	return nil
}
