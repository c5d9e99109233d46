package stamp

// Handshake is one end's account of a pulse on a probe wire, packed into one record.
type Handshake struct {
	// Number counts, and wraps, the acknowledgements that came before the pulse.
	Number uint16
	// Held is the time from the pulse's rise to its acknowledgement, in ns.
	Held int64
}

// Value returns the record's value.
func (h Handshake) Value() int64 { return h.Held<<16 | int64(h.Number) }

// HandshakeOf undoes Value.
func HandshakeOf(value int64) Handshake { return Handshake{Number: uint16(value), Held: value >> 16} }
