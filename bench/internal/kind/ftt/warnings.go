package ftt

import (
	"fmt"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// warnOfDoubts reports whether there were any.
func (l *ledger) warnOfDoubts() bool {
	var counts []string
	for place := range l.accounts {
		if n := l.accounts[place].doubted; n > 0 {
			counts = append(counts, fmt.Sprintf("%d of %s", n, l.Names[place]))
		}
	}
	why := "a frame holds too little of its number to tell which release it belongs to"
	if l.untimedFrom != forever {
		why = "the nodes share no clock, and a fault has upset the trigger messages that they set theirs by"
	}
	if len(counts) > 0 {
		warn(l.session, fmt.Sprintf("some responses are missing (%s): %s", listed(counts), why))
	}
	return len(counts) > 0
}

// warnOfBounds takes the messages that exceeded a bound, and names the likely cause.
func (l *ledger) warnOfBounds(over []string) {
	short := l.shortGuard()
	if short != "" {
		warn(l.session, short)
	}
	if len(over) == 0 || len(l.faults) > 0 {
		return
	}
	exceeded := fmt.Sprintf("a bound was exceeded without a fault (%s); bounds assume that ", listed(over))
	switch losses := l.losses(); {
	case losses != "":
		warn(l.session, exceeded+"no frame is lost, and "+losses)
	case short == "":
		warn(l.session, exceeded+fmt.Sprintf("the guard of %v covers the hosts, so try a longer guard", units.Duration(l.Bus.GetGuardNs())))
	}
}

// losses says what is known of lost frames, or "".
func (l *ledger) losses() string {
	var vanished int64
	for place := range l.accounts {
		vanished += l.accounts[place].vanished
	}
	switch medium := l.route.Path.Model; {
	case vanished > 0:
		return fmt.Sprintf("lost frames cost %d of the messages", vanished)
	case medium != nil && medium.Loss > 0: // a lost trigger message only holds an event up, and is in no tally
		return "the medium loses frames"
	}
	return ""
}

func warn(s *kind.Session, text string) { s.WarnOfCase(pb.Effect_EFFECT_UNSPECIFIED, nil, "%s", text) }
