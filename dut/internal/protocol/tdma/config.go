package tdma

import (
	"errors"
	"fmt"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// maxStations leaves room beside eight nodes for those that only listen.
	maxStations = 16
	maxSlots    = 256
	maxEvery    = 1_000_000
	// In ns.
	shortestSlot = 1_000
	longestSlot  = 1_000_000_000
	maxNs        = 1 << 60
)

func within(least, most int64, values ...int64) bool {
	return slices.Min(values) >= least && slices.Max(values) <= most
}

func check(c *pb.TdmaStation) error {
	s := c.GetSchedule()
	switch order := s.GetOrder(); {
	case len(order) > maxSlots || !slices.Contains(order, master):
		return fmt.Errorf("a TDMA cycle has at most %d slots, and one of station 0", maxSlots)
	case max(slices.Max(order), c.GetStation(), c.GetTraffic().GetTo()) >= maxStations:
		return fmt.Errorf("TDMA stations are below %d", maxStations)
	case !within(shortestSlot, longestSlot, s.GetSlotNs(), s.GetSyncSlotNs()):
		return errors.New("a TDMA slot lasts from 1 µs to 1 s")
	case !within(0, longestSlot, c.GetGraceNs(), c.GetFrameNs(), s.GetSyncGraceNs(), s.GetSyncDelayNs(), s.GetEarlyNs(), s.GetLateNs(), s.GetStartSkewNs()):
		return errors.New("an allowance of TDMA is from 0 to 1 s")
	case s.GetSync() == pb.TdmaSync_TDMA_SYNC_UNSPECIFIED:
		return errors.New("TDMA needs a way to sync")
	case !within(1, maxEvery, int64(s.GetSyncEvery()), int64(s.GetSilentCycles()), int64(s.GetMissingSyncs())):
		return fmt.Errorf("TDMA counts from 1 to %d cycles or marks", maxEvery)
	case !within(0, maxMessage, int64(c.GetMessageBytes())):
		return fmt.Errorf("a TDMA frame holds at most %d bytes", maxMessage)
	case c.GetTraffic() != nil:
		return checkTraffic(c)
	}
	return nil
}

func checkTraffic(c *pb.TdmaStation) error {
	switch t := c.GetTraffic(); {
	case c.GetMessageBytes() < numberBytes || !within(1, bufferMessages, int64(t.GetMessages())):
		return fmt.Errorf("a station offers from 1 to %d messages at a time, of at least %d bytes", bufferMessages, numberBytes)
	case !within(0, maxNs, t.GetIntervalNs(), t.GetDurationNs(), t.GetDrainNs()) || within(1, shortestSlot-1, t.GetIntervalNs()):
		return errors.New("a station's interval is 0 or at least 1 µs, and none of its times is negative")
	}
	return nil
}
