package rate

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

// path is a fluid model of a sender, a queue that drains at a rate, and a receiver.
type path struct {
	sender, port, device, buffer, receiver float64
	// burstyTop makes a flat-out trial lose a frame, as a sender that is fast between stalls does.
	burstyTop, unsettled bool
	trials               int
}

func (p *path) try(o Offer) (Trial, error) {
	if p.trials++; p.trials > 60 {
		return Trial{}, errors.New("the search does not end")
	}
	t := Trial{SentRate: min(p.sender, p.port), Unsettled: p.unsettled}
	if o.Rate > 0 && o.Rate < t.SentRate {
		t.SentRate = o.Rate
	} else if p.port < p.sender {
		t.Blocked = 1 - p.port/p.sender
	}
	if t.Sent = o.Burst; t.Sent == 0 {
		t.Sent = uint64(t.SentRate)
	}
	through := min(float64(t.Sent), float64(t.Sent)*(p.device/t.SentRate)+p.buffer)
	t.Dropped = uint64(max(0, through-p.receiver))
	t.Received, t.ReceivedRate = uint64(through)-t.Dropped, min(t.SentRate, p.device, p.receiver)
	if p.burstyTop && o.Rate == 0 {
		t.Received--
	}
	return t, nil
}

const none = 1e12

func TestThroughputNamesItsLimit(t *testing.T) {
	for name, c := range map[string]struct {
		path          path
		line, ceiling float64
		want          float64
		limit         Limit
	}{
		"line":         {path{sender: 1e6, port: 148809, device: none, receiver: none}, 148809, 0, 148809, Line},
		"sender":       {path{sender: 1e5, port: 148809, device: none, receiver: none}, 148809, 0, 1e5, Sender},
		"flow control": {path{sender: 1e6, port: 9e4, device: none, receiver: none}, 148809, 0, 9e4, Port},
		"ceiling":      {path{sender: 1e6, port: 148809, device: none, receiver: none}, 148809, 5e4, 5e4, Ceiling},
		"device":       {path{sender: 1e6, port: none, device: 4e4, receiver: none}, 0, 0, 4e4, Device},
		"deep buffer":  {path{sender: 1e6, port: none, device: 4e4, buffer: 2e4, receiver: none}, 0, 0, 4e4, Device},
		"receiver":     {path{sender: 1e6, port: none, device: 5e5, receiver: 2e5}, 0, 0, 2e5, Receiver},
		"timeout":      {path{sender: 1e6, port: none, device: 4e4, receiver: none, unsettled: true}, 0, 0, 4e4, Timeout},
		"uneven top":   {path{sender: 1e5, port: none, device: none, receiver: none, burstyTop: true}, 0, 0, 1e5, Sender},
		"dead":         {path{sender: 1e6, port: none, receiver: none}, 0, 0, 0, Device},
	} {
		s := Search{Try: c.path.try, Line: c.line, Ceiling: c.ceiling, Floor: 10, Resolution: 0.005}
		top, _ := s.Top()
		got, err := s.Throughput(top)
		if err != nil || got.Limit != c.limit || got.Value > c.want || got.Value < 0.995*c.want {
			t.Errorf("%s: got %+v, %v; want %v by limit %v", name, got, err, c.want, c.limit)
		}
	}
}

func TestAllowedLoss(t *testing.T) {
	s := Search{AllowedLoss: 0.01}
	if ok, _ := s.judge(Trial{Sent: 1000, Received: 990}); !ok {
		t.Error("1 % of loss failed")
	}
	if ok, _ := s.judge(Trial{Sent: 1000, Received: 989}); ok {
		t.Error("1.1 % of loss passed")
	}
}

func TestSearchesBracketTheTruth(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		p := path{sender: 1e6, port: none, receiver: none, device: rapid.Float64Range(100, 9e5).Draw(t, "device"), buffer: float64(rapid.IntRange(1, 5000).Draw(t, "buffer"))}
		s := Search{Try: p.try, Floor: 10, Resolution: rapid.Float64Range(0.001, 0.2).Draw(t, "resolution")}
		top, _ := s.Top()
		f, err := s.Throughput(top)
		if err != nil || f.Value > p.device || f.Value < p.device/(1+1.01*s.Resolution) || f.Failed != 0 && f.Failed < p.device {
			t.Fatalf("throughput: %+v, %v", f, err)
		}
		p.trials = 0
		longest := p.buffer / (1 - p.device/p.sender)
		f, err = s.Burst(top)
		if err != nil || f.Value > math.Ceil(longest) || f.Failed < longest-1e-6 || f.Failed-f.Value > max(1, s.Resolution*f.Value) {
			t.Fatalf("burst: %+v, %v; the truth is %v", f, err, longest)
		}
	})
}

func TestOneStallDoesNotDecideASearch(t *testing.T) {
	p := path{sender: 1e6, port: none, device: 5e5, buffer: 50, receiver: none}
	seen := map[Offer]bool{}
	s := Search{Floor: 10, Resolution: 0.005, Try: func(o Offer) (Trial, error) {
		t, err := p.try(o)
		switch first := !seen[o]; {
		case first && o.Burst > 0: // the sender stalls, and the queue drains
			t.SentRate, t.Received = t.SentRate/2, t.Sent
		case first && t.Lost() == 0: // the receiver stalls
			t.Received, t.Dropped = t.Received-9, 9
		}
		seen[o] = true
		return t, err
	}}
	top, _ := s.Top()
	if f, err := s.Throughput(top); err != nil || f.Value != 5e5 || f.Limit != Device {
		t.Errorf("throughput: %+v, %v", f, err)
	}
	if f, err := s.Burst(top); err != nil || f.Value != 100 {
		t.Errorf("burst: %+v, %v", f, err)
	}
}
