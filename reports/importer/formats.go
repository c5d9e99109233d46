package importer

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/textfile"
	"github.com/hilbench/hilbench/reports/internal/importing/capture"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
	"github.com/hilbench/hilbench/reports/internal/importing/table"
	"github.com/hilbench/hilbench/reports/internal/importing/toollog"
	"github.com/hilbench/hilbench/reports/internal/importing/waveform"
)

// headSize is how much of a file decides its format.
const headSize = 32 << 10

// The flags that several formats take.
const (
	edgeFlags     = "measure from to edge to-edge glitch "
	analogueFlags = "threshold to-threshold hysteresis "
	captureFlags  = "measure from to flow window "
	tableFlags    = "time-column unit delimiter decimal "
)

type format struct {
	name string
	// recognises gets the start of a file, decoded unless the format is binary.
	recognises func(head []byte) bool
	binary     bool
	read       func(*source.Input, source.Options, *source.Output) error
	// flags are those that apply.
	flags string
}

// formats is the table of formats, in the order in which they are tried. What none recognises is read as a table.
func formats() []format {
	return []format{
		{"a packet capture", capture.IsCapture, true, capture.Read, captureFlags},
		{"a sigrok session", waveform.IsZip, true, waveform.ReadSigrok, edgeFlags + analogueFlags + "sample-rate"},
		{"a value change dump", waveform.IsVCD, false, waveform.ReadVCD, edgeFlags + "unit"},
		{"the JSON of cyclictest or irtt", toollog.IsJSON, false, toollog.ReadJSON, ""},
		{"an HdrHistogram log", toollog.IsHdrLog, false, toollog.ReadHdrLog, "unit"},
		{"a sockperf log", toollog.IsSockperf, false, toollog.ReadSockperf, ""},
		{"a cyclictest histogram", toollog.IsCyclictest, false, toollog.ReadCyclictest, "unit"},
	}
}

func (j *job) read(in *source.Input) error {
	head, err := in.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	text := textfile.Decode(head)
	for _, f := range formats() {
		if f.binary && f.recognises(head) || !f.binary && f.recognises(text) {
			if err := j.checkFlags(in, f.name, f.flags); err != nil {
				return err
			}
			return f.read(in, j.reading, j.out)
		}
	}
	return j.readTable(in)
}

func (j *job) readTable(in *source.Input) error {
	o := j.reading
	t, err := table.Open(in, o, j.out)
	if errors.Is(err, table.ErrNotTable) {
		return fmt.Errorf("%w, and in no other format that can be imported (see benchctl import --help)", err)
	} else if err != nil {
		return err
	}
	if o.From != "" || o.Column == "" && (o.Thresholds[1] != nil || waveform.IsTable(t)) {
		if err := j.checkFlags(in, "a table of channels", edgeFlags+analogueFlags+tableFlags+"sample-rate"); err != nil {
			return err
		}
		return waveform.ReadTable(in, t, o, j.out)
	}
	if o.Measure != "" && o.Measure != source.Delay {
		return in.Errorf("--measure %s needs --from CHANNEL; to name a column of latencies so, use --metric", o.Measure)
	}
	if err := j.checkFlags(in, "a table of latencies", tableFlags+"measure column label-columns"); err != nil {
		return err
	}
	return t.ReadLatencies(o)
}

// checkFlags refuses a flag that would have no effect, since its user expects one.
func (j *job) checkFlags(in *source.Input, format, applicable string) error {
	for _, name := range j.given {
		if !slices.Contains(strings.Fields(applicable), name) {
			return in.Errorf("it is %s, to which --%s does not apply", format, name)
		}
	}
	return nil
}

// readPair measures the delay between two captures. It reports false if the files are not that.
func (j *job) readPair() (bool, error) {
	if len(j.Files) != 2 || j.reading.Measure != source.Delay {
		return false, nil
	}
	var pair [2]*source.Input
	for i, name := range j.Files {
		in, err := j.open(name, i == 0)
		if err != nil {
			return false, err
		}
		defer in.Close()
		pair[i] = in
	}
	head, _ := pair[0].Peek(headSize) // reading on meets the same error
	if !capture.IsCapture(head) {
		return true, j.readEach(func(i int) (*source.Input, error) { return pair[i], nil })
	}
	if err := j.checkFlags(pair[0], "a packet capture", captureFlags); err != nil {
		return true, err
	}
	j.out.File = pair[1].Name
	return true, capture.ReadDelays(pair[0], pair[1], j.reading, j.out)
}
