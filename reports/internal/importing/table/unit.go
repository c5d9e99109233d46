package table

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

var (
	// A damaged unit has lost its micro sign to another encoding, as in ?s.
	damagedUnit = regexp.MustCompile(`^(\?|[^\x00-\x7f])+ ?(s|secs?)$`)
	// A factor may end a name, as in "Latency x10 (us)", and does not say which way it applies.
	endsInFactor = regexp.MustCompile(`([ _][xX]|[×*/]) ?[0-9][0-9.,e^-]*$`)
	numberWord   = regexp.MustCompile(`^x?[0-9][0-9e]*$`)
	// prefixWord matches what may be a prefix of "seconds", though not one that we can be sure of.
	prefixWord = regexp.MustCompile(`^(.|mu|my|of|mi[ckl].{0,3}|nano?|pi[ck]o|centi|deci|.*µ.*|.*ths?)$`)
	voltUnit   = regexp.MustCompile(`(?:^|[ _/]|[(\[] *(?:[x×]? *([0-9][0-9.,e-]*))?) *(|m|milli|u|µ|micro|k|kilo|[?\x{fffd}]+) ?(?:v|volts?)[)\]]?$`)
)

// lower also gives one micro sign: upper-casing makes a Greek capital of it, and UTF-8 read as Windows-1252 puts Â before it.
func lower(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(strings.ToLower(text), "μ", "µ"), "âµ", "µ")
}

// parseUnitName reads a unit of time whose prefix may stand apart, as in "micro seconds".
func parseUnitName(text string) (source.Unit, bool) {
	text = lower(text)
	if unit, ok := source.ParseUnit(text); ok {
		return unit, true
	}
	for _, prefix := range [...][2]string{
		{"milli", "ms"}, {"micro", "us"}, {"nano", "ns"}, {"pico", "ps"}, {"m", "ms"}, {"u", "us"}, {"µ", "us"}, {"n", "ns"}, {"p", "ps"},
	} {
		rest, found := strings.CutPrefix(text, prefix[0])
		if unit, ok := source.ParseUnit(strings.TrimLeft(rest, " \u00a0-")); found && ok && unit == source.Seconds {
			return source.ParseUnit(prefix[1])
		}
	}
	return 0, false
}

// ParseUnit reads a unit of time that may have a factor, as in "0.1 ms" or "8 ns".
// The factor's powers of ten go into unit, and times is the rest.
func ParseUnit(text string) (unit source.Unit, times uint64, ok bool) {
	factor := source.Decimal{Digits: 1}
	if n, rest, ok := scanNumber([]byte(strings.TrimLeft(text, "x×* "))); ok {
		if n.ambiguous || n.Negative || n.Digits == 0 {
			return 0, 0, false
		}
		factor, text = n.Decimal, strings.TrimSpace(string(rest))
	}
	for factor.Digits%10 == 0 {
		factor.Digits, factor.Exponent = factor.Digits/10, factor.Exponent+1
	}
	unit, ok = parseUnitName(text)
	unit += source.Unit(factor.Exponent)
	return unit, factor.Digits, ok && factor.Digits < 1e6 && unit >= source.Femtoseconds && unit <= source.Seconds
}

func isUnit(text string) bool {
	if _, _, ok := ParseUnit(text); ok {
		return true
	}
	text = lower(text)
	return damagedUnit.MatchString(text) || voltUnit.FindString("("+text+")") == "("+text+")" ||
		slices.Contains([]string{"b", "byte", "bytes", "sequence"}, text)
}

// setUnit takes a unit that the header or the units row states. Two that differ leave it unclear.
func (c *Column) setUnit(text string) {
	unit, times, isTime := ParseUnit(text)
	switch {
	case damagedUnit.MatchString(lower(text)) && !isTime:
		c.unclear = c.unclear || c.times == 0
	case isTime && c.times != 0:
		c.unclear = c.unclear || unit != c.unit || times != c.times
	case isTime && c.Unit == "":
		c.unit, c.times = unit, times
	}
	if c.Unit == "" {
		c.Unit = text
	}
}

// takeUnitWords moves a unit of time from the end of the column's words, as in latency_us or latencyMicroSec.
func (c *Column) takeUnitWords() {
	last := len(c.words) - 1
	if last < 0 {
		return
	}
	name, text, rest := lower(c.Name), c.words[last], c.words[:last]
	unit, ok := parseUnitName(text)
	if !ok {
		return
	}
	unclear := false
	if last > 0 {
		before := c.words[last-1]
		head := name[:max(strings.LastIndex(name, text), 0)]
		gap := head[min(strings.LastIndex(head, before)+len(before), len(head)):]
		_, joins := parseUnitName(before + text)
		switch {
		case unit != source.Seconds:
		case joins && (gap == "" || len(before) > 1): // but m_s may be a speed
			text, rest = before+text, rest[:last-1]
		default:
			isPlain := slices.Contains([]string{"", "_", "-", ".", ",", ":", "/", "(", "["}, strings.TrimSpace(gap))
			unclear = !isPlain || prefixWord.MatchString(before) && !slices.Contains([]string{"t", "x", "width", "length", "path"}, before)
		}
	}
	if n := len(rest); n > 0 && numberWord.MatchString(rest[n-1]) {
		unclear = unclear || rest[n-1] != "1" || n > 1 && numberWord.MatchString(rest[n-2])
	} else if n > 0 && rest[n-1] == "in" {
		rest = rest[:n-1]
	}
	named := Column{words: rest}
	if slices.Contains(rest, "per") || strings.Contains(name, "/") && !named.IsTime() && !named.isLatency() {
		return // a rate
	}
	c.words, c.unclear = rest, unclear
	c.setUnit(text)
}

// TimeUnit returns the column's unit, if it clearly is one of time. Table.Time applies what a factor has besides a power of ten.
func (c Column) TimeUnit() (source.Unit, bool) { return c.unit, c.times != 0 && !c.unclear }

// HoldsTime reports whether the column has a unit of time, even an unclear one.
func (c Column) HoldsTime() bool { return c.times != 0 || c.unclear }

// Volts returns the size of the column's unit in volts, which is 1 if it names none. It reports false for a unit that it cannot read.
func (c Column) Volts() (float64, bool) {
	text := c.Header
	if c.Unit != "" {
		text = "(" + c.Unit + ")"
	}
	parts := voltUnit.FindStringSubmatch(lower(text))
	if parts == nil {
		return 1, true
	}
	power, ok := map[string]int{"": 0, "m": -3, "milli": -3, "u": -6, "µ": -6, "micro": -6, "k": 3, "kilo": 3}[parts[2]]
	if parts[1] == "" {
		return math.Pow10(power), ok
	}
	n, rest, _ := scanNumber([]byte(parts[1]))
	return n.Float() * math.Pow10(power), ok && len(rest) == 0 && !n.ambiguous && n.Float() > 0
}
