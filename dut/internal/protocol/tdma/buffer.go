package tdma

// bufferMessages is how many messages wait for their slots at most.
const bufferMessages = 256

// buffer is the send buffer. It is never waited for: a message that finds it full is refused.
type buffer struct {
	places     [bufferMessages]waiting
	first, len int
	// held counts the oldest messages that have waited through a slot which the host missed.
	held int
}

type waiting struct {
	to      uint16
	message []byte
}

func (b *buffer) reserve(messageBytes int) {
	room := make([]byte, bufferMessages*messageBytes)
	for i := range b.places {
		b.places[i].message = room[i*messageBytes:][:0:messageBytes]
	}
}

func (b *buffer) put(to uint16, message []byte) bool {
	w := &b.places[(b.first+b.len)%bufferMessages]
	if b.len == bufferMessages || len(message) > cap(w.message) {
		return false
	}
	w.to, w.message = to, append(w.message[:0], message...)
	b.len++
	return true
}

func (b *buffer) oldest() waiting { return b.places[b.first] }

func (b *buffer) drop() {
	b.first, b.len, b.held = (b.first+1)%bufferMessages, b.len-1, max(b.held-1, 0)
}
