package ftt

// The most data that a message holds.
const (
	MaxEthernetData = 1494
	MaxCANData      = 8
)

// The widths of a trigger message's sequence number.
const (
	EthernetSequenceBits = 8
	CANSequenceBits      = 3
)

// The limits of FTT-CAN.
const (
	// MaxCANStreams is how many synchronous ids, from 0, the bitmap of a trigger message holds.
	MaxCANStreams = 56
	// MaxCANEvents leaves one of 64 ids for the master's commands.
	MaxCANEvents  = 63
	MaxCANMasters = 8
	// MaxCANPlan is the most cycles in a plan.
	MaxCANPlan = 1000
	// MaxCANPeriod is the longest period or phase that a master can tell a backup or a producer, in cycles.
	MaxCANPeriod = 2047
)

// CANEpoch returns the cycles for which the state that a master gives its backups holds, with plans of that length.
func CANEpoch(plan int64) int64 {
	if plan > 1 {
		return plan
	}
	return 32
}

// BitTime returns how long bits take at rate bits a second, rounded up.
func BitTime(bits int, rate int64) int64 { return ceilDiv(int64(bits)*1e9, rate) }

// ethernetTime counts the preamble, the headers, the padding, the checksum and the gap after the frame.
func ethernetTime(bytes int, rate int64) int64 { return BitTime(8*max(72, 32+bytes)+96, rate) }

// EthernetTime returns the time of a message with that many bytes of data. Add a guard to it.
func EthernetTime(data int, rate int64) int64 { return ethernetTime(data, rate) }

// EthernetTriggerTime returns the time of a trigger message with that many entries.
func EthernetTriggerTime(entries int, rate int64) int64 { return ethernetTime(3*entries, rate) }

// CANBits returns the length of a base frame with the most stuff bits, and the space after it.
func CANBits(data int) int { return 55 + 10*data }

// CANTime returns the worst-case time of a frame with that many bytes of data.
func CANTime(data int, rate int64) int64 { return BitTime(CANBits(data), rate) }

// CANTriggerBytes returns the data bytes of a trigger message whose bitmap holds that many ids.
func CANTriggerBytes(ids int) int { return 2 + max(ids-1, 0)/8 }

// CANGrain returns the unit in which a CAN trigger message gives the length of the synchronous window.
func CANGrain(window int64) int64 { return ceilDiv(window, 255) }

// RoundUp returns the least multiple of unit that is t or more.
func RoundUp(t, unit int64) int64 { return ceilDiv(t, unit) * unit }
