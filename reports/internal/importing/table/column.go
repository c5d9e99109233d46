package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

// Column is what the header and the first rows say of a column.
type Column struct {
	// Header is as the file gives it, or the column's number from 1.
	Header string
	// Name is the header without its unit.
	Name string
	// Unit is as the header or the units row gives it, or empty.
	Unit string
	// Numeric says that the first rows hold numbers or dates, and Dates that they hold dates.
	Numeric, Dates bool

	// words are those of Name, in lower case.
	words []string
	// The unit of time is times × unit, and times is 0 without one.
	unit  source.Unit
	times uint64
	// unclear says that the header has a unit of time, but not surely which.
	unclear bool
	notation
	spread
	// status says that the first rows hold only words such as ok and timeout.
	status bool
	// saysOK says that one of them holds a word such as ok, and binary that all only say yes or no.
	saysOK, binary bool
}

// splitWords splits at punctuation, and at a capital within a word as in latencyUs.
func splitWords(text string) []string {
	var spaced strings.Builder
	var before rune
	for _, r := range text {
		if unicode.IsUpper(r) && unicode.IsLower(before) && !strings.HasSuffix(text, string(before)+"S") {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(r)
		before = r
	}
	return strings.FieldsFunc(lower(spaced.String()), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '%'
	})
}

func newColumn(header string) Column {
	c, bracketed := Column{Header: header, Name: header}, ""
	if open := strings.LastIndexAny(header, "[("); open >= 0 && strings.ContainsAny(header[len(header)-1:], "])") {
		if unit := unbracket([]byte(header[open:])); isUnit(unit) {
			c.Name, bracketed = strings.TrimSpace(header[:open]), unit
		}
	}
	c.words = splitWords(c.Name)
	// What looks like a unit with a factor may be a setting, as in "rtt_us (10 ms)".
	if bracketed == "" || isDigit(bracketed[0]) {
		c.takeUnitWords()
	}
	if bracketed != "" {
		c.setUnit(bracketed)
		c.unclear = c.unclear || c.HoldsTime() && endsInFactor.MatchString(c.Name) && !strings.HasSuffix(c.Name, "/2")
	}
	return c
}

func (c Column) has(words ...string) bool {
	return slices.ContainsFunc(c.words, func(w string) bool { return slices.Contains(words, w) })
}

func (c Column) is(names ...string) bool { return slices.Contains(names, strings.Join(c.words, "_")) }

func (c Column) isLatency() bool {
	return c.has("latency", "latencies", "lat", "delay", "rtt", "roundtrip", "trip", "owd", "oneway", "way", "response") ||
		c.Unit != "" && c.is("value")
}

// These match a half of the round trip itself, and neither "half duplex" nor a port such as Gi0/2.
var (
	halfInWords   = regexp.MustCompile(`\bhalf (of |a |the )*(s?rtt|round|two|ping)|(rtts?|trip|ping|time|delay|latency) half$`)
	halfInFigures = regexp.MustCompile(`(rtts?|trip|ping|way|time|delay|latency|[ _(\[][mµun]?s)[)\]]? */ *2($|[^0-9/])`)
)

// metric returns what the column's name says was timed. A comparison halves a round trip, and no other metric.
func (c Column) metric() string {
	isRoundTrip := c.has("rtt", "rtts", "srtt", "roundtrip", "twoway", "ping") || c.has("round") && c.has("trip") || c.has("two") && c.has("way")
	switch {
	case !isRoundTrip, c.has("owd", "oneway"), c.has("one") && c.has("way"):
		return source.Delay
	case halfInWords.MatchString(strings.Join(c.words, " ")), halfInFigures.MatchString(lower(c.Name)):
		return source.HalfRoundTrip
	}
	return source.RoundTrip
}

// isStatistic reports whether the column is a further result, such as max_us.
func (c Column) isStatistic() bool {
	return c.HoldsTime() && c.has("min", "max", "mean", "avg", "median", "std", "stddev", "jitter", "p50", "p90", "p95", "p99", "p999")
}

// IsTime reports whether the column seems to say when a row was taken.
func (c Column) IsTime() bool {
	return c.Dates || c.has("timestamp", "date", "datetime", "epoch") ||
		len(c.words) > 0 && len(c.words) <= 2 && slices.Contains([]string{"time", "t", "ts", "elapsed"}, c.words[0]) || c.is("x", "x_axis")
}

// timesRows is IsTime, unless the first rows show a setting such as timestamp_mode or t_cycle_us.
// A coarse clock repeats its values too, so that alone does not overrule a name that ends like tx_timestamp.
func (c Column) timesRows() bool {
	if c.Dates || !c.IsTime() {
		return c.Dates
	}
	last := Column{words: c.words[len(c.words)-1:]}
	return c.hasDigits && (!c.repeats || last.IsTime() || last.is("stamp", "utc"))
}

// numbersRows reports whether the column seems only to number the rows. One with a unit, or with a few values that do not count up, is a setting.
func (c Column) numbersRows() bool {
	if len(c.words) == 0 {
		return c.Unit == ""
	}
	isNamedSo := c.has("seq", "seqno", "sequence", "index", "unnamed") ||
		c.is("i", "n", "no", "nr", "idx", "row", "sample", "packet", "frame", "iteration", "cycle", "sample_id", "sample_no", "sample_number")
	return isNamedSo && (c.Unit == "" || lower(c.Unit) == "sequence") && c.hasDigits && (c.counts || !c.repeats)
}

func (c Column) namesStatus() bool { return c.has("status", "result", "outcome") }

// isKnown reports whether the text is one that only a header would have.
func (c Column) isKnown() bool { return c.Unit != "" || c.isLatency() || c.IsTime() }

// labelKey returns one spelling of the header, such as size for "Size (bytes)".
func (c Column) labelKey() string {
	words := c.words
	switch {
	case c.times == 1:
		words = append(slices.Clone(words), c.unit.String())
	case c.times > 1:
		words = slices.Concat(words, splitWords(c.Unit))
	case c.is("size_bytes", "size_b"):
		words = words[:1]
	}
	return strings.Join(words, "_")
}
