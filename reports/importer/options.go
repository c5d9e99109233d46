package importer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/limit"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
	"github.com/hilbench/hilbench/reports/internal/importing/table"
)

// Options say what to import. Each text is spelled as the flag of benchctl import
// with the same name, and errors name that flag. Empty means not given.
type Options struct {
	Files []string
	// Out is the run folder, which must be new or empty. The default is a new one under runs/.
	Out string
	// Labels are KEY=VALUE, and Limits are such as p99=1ms or count>=1000.
	Labels, Limits []string
	// Metric renames the main series' metric, so that it compares with that of a live run.
	Metric string

	// Measure is delay, period or width. From and To name channels, or a capture's interfaces.
	Measure, From, To string
	// Edge is rising, falling or both. ToEdge, that of To, is the same unless given.
	Edge, ToEdge string
	// Threshold and ToThreshold are voltages. Hysteresis is the width of the band around them.
	Threshold, ToThreshold, Hysteresis string
	// Glitch is the shortest pulse that counts, and SampleRate a frequency.
	Glitch, SampleRate string

	// Flow chooses a capture's frames, and Window is the longest delay that is looked for.
	Flow, Window string

	// Column holds a table's latencies, in Unit unless the file states one.
	Column, TimeColumn, Unit string
	// LabelColumns are those that become labels; "none" means that none does.
	LabelColumns []string
	// Delimiter is comma, semicolon, tab, space or bar. Decimal is point or comma.
	Delimiter, Decimal string

	// Progress, if set, is called often while a file is read.
	Progress func(Progress)
}

// Progress says how far a file has been read.
type Progress struct {
	File string
	// Read and Size are in bytes. Size is -1 for a pipe.
	Read, Size int64
}

// flag is an option that says how to read a file.
type flag struct {
	name, text string
	parse      func(text string) error
}

// flags returns the options that were given, each with the function that stores it in into.
func (o Options) flags(into *source.Options) []flag {
	all := []flag{
		{"measure", o.Measure, func(text string) (err error) {
			into.Measure, err = document.Choose("measure", text, []string{source.Delay, source.Period, source.Width})
			return err
		}},
		{"from", o.From, textInto(&into.From)},
		{"to", o.To, textInto(&into.To)},
		{"edge", o.Edge, slopeInto(into.Slopes[:])},
		{"to-edge", o.ToEdge, slopeInto(into.Slopes[1:])},
		{"threshold", o.Threshold, voltsInto(&into.Thresholds[0], &into.Thresholds[1])},
		{"to-threshold", o.ToThreshold, voltsInto(&into.Thresholds[1])},
		{"hysteresis", o.Hysteresis, voltsInto(&into.Hysteresis)},
		{"glitch", o.Glitch, durationInto(&into.Glitch)},
		{"sample-rate", o.SampleRate, func(text string) error { return into.SampleRate.UnmarshalText([]byte(text)) }},
		{"flow", o.Flow, textInto(&into.Flow)},
		{"window", o.Window, durationInto(&into.Window)},
		{"column", o.Column, textInto(&into.Column)},
		{"time-column", o.TimeColumn, textInto(&into.TimeColumn)},
		{"label-columns", strings.Join(o.LabelColumns, ","), func(string) error {
			into.LabelColumns = o.LabelColumns
			return nil
		}},
		{"unit", o.Unit, func(text string) error {
			unit, times, ok := table.ParseUnit(text)
			if into.Unit = &unit; !ok || times != 1 {
				return fmt.Errorf("%.20q is not ps, ns, us, ms or s, or one of them times a power of ten, such as 10ns", text)
			}
			return nil
		}},
		{"delimiter", o.Delimiter, markInto(&into.Delimiter, ",;\t |", "comma", "semicolon", "tab", "space", "bar")},
		{"decimal", o.Decimal, markInto(&into.Decimal, ".,", "point", "comma")},
	}
	return slices.DeleteFunc(all, func(f flag) bool { return f.text == "" })
}

// reading parses the options that say how to read, and returns the names of those given.
func (o Options) reading() (parsed source.Options, given []string, err error) {
	for _, f := range o.flags(&parsed) {
		if err := f.parse(cmp.Or(strings.TrimSpace(f.text), f.text)); err != nil {
			return parsed, nil, fmt.Errorf("--%s: %w", f.name, err)
		}
		given = append(given, f.name)
	}
	if parsed.Measure == "" && parsed.To != "" {
		parsed.Measure = source.Delay
	}
	switch {
	case parsed.Hysteresis != nil && (*parsed.Hysteresis < 0 || parsed.Thresholds[1] == nil):
		err = errors.New("--hysteresis needs --threshold, and cannot be negative")
	case parsed.To == "" && o.ToEdge+o.ToThreshold != "":
		err = errors.New("--to-edge and --to-threshold need --to")
	}
	return parsed, given, err
}

func textInto(into *string) func(string) error {
	return func(text string) error {
		*into = text
		return nil
	}
}

func slopeInto(into []source.Slope) func(string) error {
	return func(text string) error {
		names := []string{"rising", "falling", "both"}
		name, err := document.Choose("edge", text, names)
		for i := range into {
			into[i] = source.Slope(slices.Index(names, name))
		}
		return err
	}
}

func voltsInto(into ...**float64) func(string) error {
	return func(text string) error {
		number, isMilli := strings.CutSuffix(strings.TrimSuffix(strings.ToLower(text), "v"), "m")
		volts, err := units.ParseNumber(number)
		if err != nil {
			return fmt.Errorf("%.20q is not a voltage, such as 1.65V or 200mV", text)
		}
		if isMilli {
			volts /= 1000
		}
		for _, field := range into {
			*field = &volts
		}
		return nil
	}
}

func durationInto(into *units.Duration) func(string) error {
	return func(text string) (err error) {
		if *into, err = units.ParseDuration(text); *into < 0 {
			return errors.New("it cannot be negative")
		}
		return err
	}
}

// markInto takes one of the characters of marks, or its name.
func markInto(into *byte, marks string, names ...string) func(string) error {
	return func(text string) error {
		if len(text) == 1 && strings.Contains(marks, text) {
			*into = text[0]
			return nil
		}
		name, err := document.Choose("value", text, names)
		if err == nil {
			*into = marks[slices.Index(names, name)]
		}
		return err
	}
}

func parseLabels(pairs []string) (labels []*pb.Label, err error) {
	for _, pair := range pairs {
		key, value, ok := strings.Cut(pair, "=")
		if key = strings.TrimSpace(key); !ok || key == "" || !utf8.ValidString(pair) {
			return nil, fmt.Errorf("--label %q: want KEY=VALUE, in UTF-8", pair)
		}
		if slices.ContainsFunc(labels, func(l *pb.Label) bool { return l.GetKey() == key }) {
			return nil, fmt.Errorf("--label %q: %s is given twice", pair, key)
		}
		labels = append(labels, &pb.Label{Key: key, Value: strings.TrimSpace(value)})
	}
	return labels, nil
}

func parseLimits(arguments []string, metrics []string) (limits []*pb.Limit, err error) {
	for _, argument := range arguments {
		split := strings.IndexAny(argument, "=<>")
		if split < 0 {
			return nil, fmt.Errorf("--limit %q: want STATISTIC=BOUND, such as p99=1ms", argument)
		}
		key := strings.TrimSpace(argument[:split])
		l, ok := limit.OnSeries(key, metrics)
		if strings.EqualFold(key, source.Glitches) {
			l, ok = &pb.Limit{Figure: source.Glitches}, true
		}
		if !ok {
			return nil, fmt.Errorf("--limit %q: %w", argument, document.Unknown("statistic", key, append(limit.Subjects(key, metrics), source.Glitches)))
		}
		if err := limit.SetBound(l, strings.TrimPrefix(argument[split:], "=")); err != nil {
			return nil, fmt.Errorf("--limit %q: %w", argument, err)
		}
		limits = append(limits, l)
	}
	return limits, nil
}
