package ftt

import (
	"math"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Message is a stream or an event, as a station has it.
type Message struct {
	*pb.FttMessage
	// Place counts the streams, and then the events.
	Place int
	// One of Stream and Event is nil.
	Stream *pb.FttStream
	Event  *pb.FttEvent
	// Produced and Consumed say what this station does with it. Size is that of its data.
	Produced, Consumed bool
	Size               int

	// A stream has a buffer at both ends, and an event a queue at its producer.
	buffer buffer
	queue  queue
}

// Waiting returns how many requests of an event wait at this station.
func (m *Message) Waiting() int { return m.queue.len }

// Request returns the data of the one that so many are older than.
func (m *Message) Request(older int) []byte { return m.queue.at(older).data }

// buffer holds a stream's latest value. Writing never waits for the bus.
type buffer struct {
	data []byte
	// expires is the first cycle in which the value is no longer good.
	expires int64
}

func (b *buffer) write(data []byte, cycle, validity int64) {
	b.data, b.expires = append(b.data[:0], data...), cycle+validity
}

// validity falls by one in each cycle. The value is good while it is above 0.
func (b *buffer) validity(cycle int64) int16 { return saturate(b.expires - cycle) }

func saturate(cycles int64) int16 { return int16(min(max(cycles, math.MinInt16), math.MaxInt16)) }

// queue holds requests in the order of their age.
type queue struct {
	requests   []request
	first, len int
}

type request struct {
	data []byte
	at   int64
	// overdue says that its deadline has passed, and that this has been journalled.
	overdue bool
}

func newQueue(length, size int) queue {
	q := queue{requests: make([]request, length)}
	for i := range q.requests {
		q.requests[i].data = make([]byte, 0, size)
	}
	return q
}

// at returns the request that so many are older than.
func (q *queue) at(i int) *request { return &q.requests[(q.first+i)%len(q.requests)] }

func (q *queue) push(data []byte, now int64) bool {
	if q.len == len(q.requests) {
		return false
	}
	r := q.at(q.len)
	*r = request{data: append(r.data[:0], data...), at: now}
	q.len++
	return true
}

func (q *queue) pop() { q.first, q.len = (q.first+1)%len(q.requests), q.len-1 }
