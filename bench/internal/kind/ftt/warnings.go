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

// warnOfGuard takes the messages that exceeded a bound.
func (l *ledger) warnOfGuard(over []string) {
	switch short := l.shortGuard(); {
	case short != "":
		warn(l.session, short)
	case len(over) > 0 && len(l.faults) == 0:
		warn(l.session, fmt.Sprintf("a bound was exceeded without a fault (%s); bounds assume that the guard of %v covers the hosts, so try a longer guard",
			listed(over), units.Duration(l.Bus.GetGuardNs())))
	}
}

func warn(s *kind.Session, text string) { s.WarnOfCase(pb.Effect_EFFECT_UNSPECIFIED, nil, "%s", text) }
