package rate

import (
	"math"
	"testing"
)

// queues is a fluid model of trials of 1 s, through a device and a receiver that each have a rate and a buffer.
type queues struct {
	sender, device, deviceBuffer, receiver, receiverBuffer float64
	// stall delays the last frames by so many seconds, and randomLoss is the share that the device loses at any rate.
	stall, randomLoss float64
}

func (q queues) try(o Offer) (Trial, error) {
	seconds, rate := max(o.Times, 1), q.sender
	if o.Rate > 0 {
		rate = min(rate, o.Rate)
	}
	sent := math.Floor(rate * seconds)
	forwardedRate := min(rate*(1-q.randomLoss), q.device)
	forwarded := math.Floor(min(sent*(1-q.randomLoss), q.device*seconds+q.deviceBuffer))
	receivedRate := min(forwardedRate, q.receiver)
	received := math.Floor(min(forwarded, q.receiver*forwarded/forwardedRate+q.receiverBuffer))
	return Trial{
		Sent: uint64(sent), Received: uint64(received), Dropped: uint64(forwarded - received),
		SentRate: rate, ReceivedRate: received / (received/receivedRate + q.stall),
	}, nil
}

func TestABacklogIsBlamedOnTheBufferThatOverflows(t *testing.T) {
	const line = 100_000
	for name, c := range map[string]struct {
		queues
		allowedLoss, want float64
		limit             Limit
	}{
		"device":                       {queues{line, 95_000, 8000, none, 0, 0, 0}, 0, 95_000, Device},
		"device, behind a slow sender": {queues{80_000, 75_000, 8000, none, 0, 0, 0}, 0, 75_000, Device},
		"device, after a search":       {queues{line, 50_000, 20_000, none, 0, 0, 0}, 0, 50_000, Device},
		"device, within allowed loss":  {queues{line, 97_000, 10, none, 0, 0, 0}, 0.05, 97_000, Device},
		"receiver":                     {queues{line, none, 0, 95_000, 8000, 0, 0}, 0, 95_000, Receiver},
		"receiver, after a search":     {queues{line, 50_000, 10, 45_000, 8000, 0, 0}, 0, 45_000, Receiver},
		"receiver, within allowed":     {queues{line, none, 0, 97_000, 10, 0, 0}, 0.05, 97_000, Receiver},
		"receiver, and a little loss":  {queues{line, none, 0, 95_000, 8000, 0, 0.001}, 0.01, 95_000, Receiver},
		"a stall at the end":           {queues{line, none, 0, none, 0, 0.05, 0}, 0, line, Line},
		"a stall, and a slow sender":   {queues{80_000, none, 0, none, 0, 0.05, 0}, 0, 80_000, Sender},
		"loss, and a slow sender":      {queues{80_000, none, 0, none, 0, 0, 0.03}, 0.05, 77_600, Sender},
		"a buffer without end":         {queues{line, none, 0, 95_000, none, 0, 0}, 0, 95_000, Backlog},
	} {
		s := Search{Try: c.try, Line: line, Floor: 10, Resolution: 0.005, AllowedLoss: c.allowedLoss, MostTimes: 60}
		top, _ := s.Top()
		got, err := s.Throughput(top)
		if err != nil || got.Limit != c.limit || math.Abs(got.Value/c.want-1) > 0.005 || got.Limit == Device && got.Margin > 0.01*c.want {
			t.Errorf("%s: got %+v, %v; want %v by limit %v", name, got, err, c.want, c.limit)
		}
	}
}
