package forwarding

import (
	"regexp"
	"strings"
)

// Baseline is what is known of the path that a device is set against. A slope
// of 0 means only "like the baseline", so it is cut-through only if that is Bare.
type Baseline int

const (
	// Unknown may or may not store and forward.
	Unknown Baseline = iota
	// Bare stores no frame: a cable, a repeater or a cut-through switch.
	Bare
	// Storing stores and forwards.
	Storing
)

var (
	wordOfName = regexp.MustCompile(`[\pL\pN]+`)
	cableNoun  = regexp.MustCompile(`^(cable|crossover|xover|direct|wire|patch|fib(er|re)|dac)\d*$`)
	cableTrait = regexp.MustCompile(`^(bare|plain|short|long|straight|cross|over|copper|ethernet|link|cord|cat\d[ae]?|\d*(m|cm|ft)?)$`)
)

// NamesCable reports whether a device's name says that it is a cable and
// nothing else: "crossover" and "2 m patch cable" do, "cable modem" does not.
func NamesCable(name string) (named bool) {
	for _, word := range wordOfName.FindAllString(strings.ToLower(name), -1) {
		if cableNoun.MatchString(word) {
			named = true
		} else if !cableTrait.MatchString(word) {
			return false
		}
	}
	return named
}

// Baseline returns what the slopes show of the baseline. linkBps is the rate of
// the link, or 0 where it is unknown. withWire says that the delays hold a
// frame's time on the wire, as those between two hardware stamps do not.
func (l Line) Baseline(linkBps float64, withWire bool) Baseline {
	room := 1 - tolerance // in byte times; storing takes a whole one
	if withWire {
		room++
	}
	switch rate := l.linkRate(linkBps); {
	case rate > 0 && l.NsPerByte+l.Margin < -tolerance*byteTime(rate) && l.NsPerByte < -byteTime(rate)/2:
		return Storing
	// A rate that was itself taken from the baseline's slope would prove nothing.
	case linkBps > 0 && l.baseline+l.Margin < room*byteTime(linkBps):
		return Bare
	}
	return Unknown
}
