package frame

// Classic CAN, with identifiers of 11 bits.
const (
	// CANData is the most bytes in a frame.
	CANData = 8
	// CANIntermission is the bits of silence after a frame.
	CANIntermission = 3
	// CANStations is how many tasks an identifier tells apart.
	CANStations = 16
	// MaxPriority is that of the most urgent frame.
	MaxPriority = 7
)

// CANID returns the identifier of a frame between two stations. The lowest wins the bus.
func CANID(priority, from, to int) uint16 {
	return uint16((MaxPriority-priority)<<8 | from%CANStations<<4 | to%CANStations)
}

// CANLeastBits returns what a frame of so many bytes takes of the bus without stuff bits, intermission included.
func CANLeastBits(data int) int { return 47 + 8*data }

// CANBits returns the length of a data frame with its stuff bits, from its start through its end-of-frame field.
func CANBits(id uint16, data []byte) int {
	// The CRC's delimiter, the acknowledgement and the end of the frame are not stuffed.
	const tail = 1 + 2 + 7
	var s canStream
	s.put(id, 1+11)             // after the dominant start bit
	s.put(uint16(len(data)), 7) // after RTR, IDE and r0, all dominant
	for _, b := range data {
		s.put(uint16(b), 8)
	}
	s.put(s.crc, 15)
	return s.bits + tail
}

// canStream counts bits as a controller sends them: after five alike, one of the other level.
type canStream struct {
	bits, run int
	level     uint16
	crc       uint16
}

func (s *canStream) put(field uint16, width int) {
	const polynomial = 0x4599
	for i := width - 1; i >= 0; i-- {
		bit := field >> i & 1
		s.crc = (s.crc<<1 ^ polynomial*(bit^s.crc>>14)) & 0x7fff
		if bit != s.level {
			s.level, s.run = bit, 0
		}
		s.bits++
		if s.run++; s.run == 5 {
			s.bits, s.level, s.run = s.bits+1, bit^1, 1
		}
	}
}
