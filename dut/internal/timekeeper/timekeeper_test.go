package timekeeper

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
)

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// tracking is a reply of a chrony that follows 10.1.0.1, and is 2^-20 s fast with a root delay of 2^-14 s and a dispersion of 2^-18 s.
func tracking(leap string) []byte {
	return unhex("06020000 0021 0005 0000" + strings.Repeat("00", 18) + "0a010001 0a010001" + strings.Repeat("00", 12) + "0001 0000 0002" + leap +
		strings.Repeat("00", 12) + "dd800000" + strings.Repeat("00", 20) + "e8800000 e0800000 00000000")
}

func TestChronysBoundIsItsOwnFormula(t *testing.T) {
	// 953.7 + 61035.2/2 + 3814.7 ns
	if k, err := parseTracking(tracking("0000")); err != nil || k.GetBoundNs() != 35286 || k.GetFollows() != "10.1.0.1" {
		t.Error(k, err)
	}
	if _, err := parseTracking(tracking("0003")); !strings.Contains(fmt.Sprint(err), "not synchronised") {
		t.Error(err)
	}
}

// ptp describes a clock with two ports, of which the first is down. It is 40 ns behind, over a path of 600 ns.
type ptp struct{ state, mechanism, steps, stamps, flags byte }

func (p ptp) get(set dataSet, port uint16, _ int) ([]byte, error) {
	data := make([]byte, 32)
	switch set {
	case defaultSet:
		data[3] = 2
	case portSet:
		data[10], data[23] = []byte{0, 2, p.state}[port], p.mechanism
	case portProperties:
		data[11] = p.stamps
		copy(data[12:], fmt.Sprint("\x04eth", port))
	case currentSet:
		data[1] = p.steps
		copy(data[2:], unhex("ffffffffffd80000 0000000002580000"))
	case parentSet:
		copy(data[24:], unhex("001b21fffe000001"))
	case timeProperties:
		data[1], data[2] = 37, p.flags
	}
	return data, nil
}

func TestWhatPTP4LsDataSetsMean(t *testing.T) {
	for p, want := range map[ptp]string{
		{state: 9, mechanism: 1, steps: 1, stamps: 1, flags: 0x0c}: `bound 642, 37 s ahead, clock "eth2"`,
		{state: 9, mechanism: 1, steps: 1, stamps: 1}:              `bound 642, 0 s ahead, clock "eth2"`,
		{state: 9, mechanism: 1, steps: 1, flags: 0x0c}:            `bound 642, 0 s ahead, clock ""`,
		{state: 6, mechanism: 1, stamps: 1, flags: 0x08}:           `bound 0, 37 s ahead, clock "eth2"`,
		{state: 8, mechanism: 1, steps: 1}:                         "bound none", // not locked
		{state: 9, mechanism: 2, steps: 1}:                         "bound none", // peer to peer
		{state: 9, mechanism: 1, steps: 2}:                         "bound none", // behind a boundary clock
		{state: 4}:                                                 "no master yet",
	} {
		k, clock, err := readPTP(p.get)
		got := fmt.Sprint(err)
		if err == nil {
			if got = "bound none"; k.BoundNs != nil {
				got = fmt.Sprintf("bound %d, %d s ahead, clock %q", k.GetBoundNs(), k.GetAheadOfUtcNs()/1e9, clock)
			}
		}
		if !strings.Contains(got, want) || err == nil && k.GetFollows() != "grandmaster 001b21fffe000001" {
			t.Errorf("%+v: %s, %v; want %s", p, got, k, want)
		}
	}
}

func FuzzAnswers(f *testing.F) {
	f.Add(tracking("0000"))
	f.Add(append(managementGet(portSet, 1, 0, 1), unhex("0000 0001 000000000000 09 00 ff"+strings.Repeat("00", 24))...))
	f.Fuzz(func(t *testing.T, reply []byte) {
		chrony, _ := parseTracking(reply)
		ptp4l, _, _ := readPTP(func(set dataSet, _ uint16, least int) ([]byte, error) {
			answer := append([]byte(nil), reply...)
			if len(answer) >= managementHeader {
				binary.BigEndian.PutUint16(answer[52:], uint16(set))
			}
			return managementData(answer, set, least)
		})
		if chrony.GetBoundNs() < 0 || ptp4l.GetBoundNs() < 0 {
			t.Errorf("a negative bound: %v, %v", chrony, ptp4l)
		}
	})
}
