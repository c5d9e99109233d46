package role

// Batch is a run of frames of one size, for one peer.
type Batch struct {
	// To is a place in the task's list of peers.
	To int
	// Payloads holds at most MaxBatch payloads of Size bytes, end to end.
	Payloads []byte
	Size     int
}

// MaxBatch is the most frames in a Batch.
const MaxBatch = 32

// Batcher is a capability of an Env: sending many frames for less than the
// cost of one call each. They get no transmit stamps.
type Batcher interface {
	// SendBatch returns the stamp taken before the first frame, and how many
	// frames the host had room for.
	SendBatch(b Batch) (at int64, sent int)
}

// SendEach sends a batch frame by frame, for a driver or link that knows no better way.
func SendEach(env Env, b Batch) (at int64, sent int) {
	for ; sent*b.Size < len(b.Payloads); sent++ {
		s := env.Send(Packet{To: b.To, Payload: b.Payloads[sent*b.Size:][:b.Size]})
		if sent == 0 {
			at = s.At
		}
		if !s.OK {
			break
		}
	}
	return at, sent
}
