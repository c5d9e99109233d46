// Package tdma holds static TDMA as a kind of step, and as a protocol under other kinds.
package tdma

import (
	"cmp"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
)

const (
	maxNodes = 8
	maxSlots = 256
	maxCount = 1_000_000
	// several silent cycles, or missing marks, raise an alarm by default.
	several = 3
	// The bounds of a slot.
	shortestSlot = 5 * units.Microsecond
	longestSlot  = 100 * units.Millisecond
	// leastBuffer leaves an owner the time to read its clock.
	leastBuffer = 2 * units.Microsecond
)

// The ways to sync, other than by frame.
const (
	syncPin = "pin"
	syncOff = "off"
)

// Keys describe a schedule. What they leave out follows from the rig and the traffic.
type Keys struct {
	Nodes []string        `key:"nodes"`
	Order []string        `key:"order"`
	Slot  *units.Duration `key:"slot"`

	Transfer *units.Duration `key:"transfer"`
	OSBuffer *units.Duration `key:"os_buffer"`
	Drift    *units.Duration `key:"drift"`

	Sync      string          `key:"sync" oneof:"frame,pin,off"`
	SyncEvery *int64          `key:"sync_every"`
	SyncSlot  *units.Duration `key:"sync_slot"`
	SyncDelay *units.Duration `key:"sync_delay"`

	SilentCycles *int64 `key:"silent_cycles"`
	MissingSyncs *int64 `key:"missing_syncs"`
}

func (k *Keys) check() error {
	for i, node := range k.Nodes {
		if slices.Contains(k.Nodes[:i], node) {
			return suite.Errorf("nodes", "node %.60q is given twice; to give it more slots, use order", node)
		}
		if i == maxNodes {
			return suite.Errorf("nodes", "TDMA has at most %d nodes", maxNodes)
		}
	}
	if len(k.Order) > maxSlots {
		return suite.Errorf("order", "a cycle has at most %d slots", maxSlots)
	}
	return cmp.Or(
		between("slot", k.Slot, shortestSlot, longestSlot), between("sync_slot", k.SyncSlot, shortestSlot, longestSlot),
		between("transfer", k.Transfer, units.Microsecond, longestSlot), between("os_buffer", k.OSBuffer, leastBuffer, longestSlot),
		between("drift", k.Drift, 0, longestSlot), between("sync_delay", k.SyncDelay, 0, longestSlot),
		between("sync_every", k.SyncEvery, 1, maxCount),
		between("silent_cycles", k.SilentCycles, 1, maxCount), between("missing_syncs", k.MissingSyncs, 1, maxCount),
	)
}

// between takes nil too.
func between[T ~int64](key string, value *T, least, most T) error {
	if value != nil && (*value < least || *value > most) {
		return suite.Errorf(key, "%v is not from %v to %v", *value, least, most)
	}
	return nil
}

func or[T any](given *T, usual T) T { return *cmp.Or(given, &usual) }
