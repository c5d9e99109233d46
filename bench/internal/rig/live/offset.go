package live

import "sync"

// offset follows how far the coordinator's clock is ahead of a node's, from
// the times in the node's messages. It is off by the quickest message's
// delay, so it serves to start roles and to place samples, never to time one.
type offset struct {
	shared bool // the two are one clock

	mutex sync.Mutex
	ahead int64
	at    int64 // when ahead was last set; 0 before
}

// maxDriftDivisor lets an estimate age by 500 ppm, more than two clocks drift apart.
const maxDriftDivisor = 2000

// observe takes a message that left the node at its time sent, and came at ours, received.
func (o *offset) observe(sent, received int64) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	ahead := received - sent
	if o.at != 0 {
		ahead = min(ahead, o.ahead+(received-o.at)/maxDriftDivisor)
	}
	o.ahead, o.at = ahead, received
}

func (o *offset) get() int64 {
	if o.shared {
		return 0
	}
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.ahead
}
