package table

import (
	"cmp"
	"slices"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// labelValues has a value in lower case for each label column, which is empty where the row gives none.
type labelValues []string

func (v labelValues) identity() string { return strings.Join(v, "\n") }

// fits reports whether other has every value that v gives.
func (v labelValues) fits(other labelValues) bool {
	return slices.EqualFunc(v, other, func(a, b string) bool { return a == "" || a == b })
}

type series struct {
	table  *source.Table
	values labelValues
	// lastLine is that of its latest row.
	lastLine             int
	hasValue, hasMissing bool
	// isRoundTrip says that its values must be positive.
	isRoundTrip bool
}

// strays are losses that lack some labels, such as those that only an answer gives.
type strays struct {
	values labelValues
	labels []*pb.Label
	lines  lineCount
	// waiting counts those that no series has fitted yet, and timeNs is the time of the last.
	waiting int
	timeNs  int64
}

// seriesSet sorts a table's rows into a series for each combination of labels.
type seriesSet struct {
	*Table
	value  Column
	labels []int
	metric *metricChoice

	all    []*series
	strays []*strays
	// fillers are the rows whose round trip is zero or negative.
	fillers lineCount
	// bySpelling finds a row's series quickly; byLabels joins the spellings of one.
	bySpelling, byLabels map[string]*series
	spellings            map[string]string
	key                  []byte
}

func newSeriesSet(l *latencies) *seriesSet {
	return &seriesSet{Table: l.Table, value: l.Columns[l.value], labels: l.labels, metric: l.metric,
		bySpelling: map[string]*series{}, byLabels: map[string]*series{}, spellings: map[string]string{}}
}

// add stores the current row's sample in the series of its labels.
func (s *seriesSet) add(timeNs int64, sample runfolder.Sample) error {
	s.key = s.key[:0]
	for _, i := range s.labels {
		s.key = append(append(s.key, s.cells[i]...), '\n')
	}
	to, ok := s.bySpelling[string(s.key)]
	if !ok {
		lost := sample.Flags == runfolder.Lost
		labels, values, err := s.rowLabels(lost)
		if err != nil {
			return err
		}
		if lost && slices.Contains(values, "") {
			return s.addStray(timeNs, labels, values)
		}
		if to, err = s.find(labels, values); err != nil {
			return err
		}
		if len(s.bySpelling) < 10*source.MaxSeries {
			s.bySpelling[string(s.key)] = to
		}
	}
	if sample.Value <= 0 && sample.Flags == 0 && to.isRoundTrip {
		s.fillers.add(s.current.number)
		sample = runfolder.Sample{Flags: runfolder.MissingStamp}
	}
	to.table.Add(timeNs, sample)
	to.lastLine = s.current.number
	to.hasValue, to.hasMissing = to.hasValue || sample.Flags == 0, to.hasMissing || sample.Flags == runfolder.MissingStamp
	return nil
}

// find returns the series of some labels, and declares it if it is new.
func (s *seriesSet) find(labels []*pb.Label, values labelValues) (*series, error) {
	if known, ok := s.byLabels[values.identity()]; ok {
		return known, nil
	}
	if len(s.all) == source.MaxSeries {
		return nil, s.tooMany()
	}
	metric := cmp.Or(s.metric.name, s.value.metric())
	table, err := s.out.NewTable(source.Series{Metric: metric, Labels: labels, Spans: "column " + s.value.labelKey()})
	if err != nil {
		return nil, err
	}
	added := &series{table: table, values: values, isRoundTrip: metric == source.RoundTrip || metric == source.HalfRoundTrip}
	s.all, s.byLabels[values.identity()] = append(s.all, added), added
	for _, group := range s.strays {
		for ; group.waiting > 0 && group.values.fits(values); group.waiting-- {
			table.Add(group.timeNs, runfolder.Sample{Flags: runfolder.Lost})
		}
	}
	return added, nil
}

func (s *seriesSet) tooMany() error {
	return s.Errorf("the labels make more than the limit of %d series: choose fewer with --label-columns", source.MaxSeries)
}

// addStray gives a loss to the latest series that it fits, or else keeps it for the next.
func (s *seriesSet) addStray(timeNs int64, labels []*pb.Label, values labelValues) error {
	i := slices.IndexFunc(s.strays, func(group *strays) bool { return slices.Equal(group.values, values) })
	if i < 0 {
		if i = len(s.strays); i == source.MaxSeries {
			return s.tooMany()
		}
		s.strays = append(s.strays, &strays{values: values, labels: labels})
	}
	group := s.strays[i]
	group.lines.add(s.current.number)
	var latest *series
	for _, candidate := range s.all {
		if values.fits(candidate.values) && (latest == nil || candidate.lastLine > latest.lastLine) {
			latest = candidate
		}
	}
	if latest == nil {
		group.waiting, group.timeNs = group.waiting+1, timeNs
	} else {
		latest.table.Add(timeNs, runfolder.Sample{Flags: runfolder.Lost})
	}
	return nil
}

// rowLabels gives a value that differs only in letter case the spelling that came first.
// In a lost row, the word that says so is no label.
func (s *seriesSet) rowLabels(lost bool) (labels []*pb.Label, values labelValues, err error) {
	const longest = 200
	for _, i := range s.labels {
		value, err := s.label(i)
		if err != nil {
			return nil, nil, err
		}
		if len(value) > longest {
			return nil, nil, s.Errorf("a label in column %.40q is longer than the limit of %d bytes: choose others with --label-columns", s.Columns[i].Header, longest)
		}
		if lost && (isLost(s.cells[i]) || s.Columns[i].Numeric && IsBlank(s.cells[i])) {
			value = ""
		}
		key, folded := s.Columns[i].labelKey(), strings.ToLower(value)
		if _, ok := s.spellings[key+"="+folded]; !ok {
			s.spellings[key+"="+folded] = value
		}
		if values = append(values, folded); value != "" {
			labels = append(labels, &pb.Label{Key: key, Value: s.spellings[key+"="+folded]})
		}
	}
	return labels, values, nil
}

// finish stores the losses that fitted no series, and doubts the run where a series may lack some of its own.
func (s *seriesSet) finish() error {
	for _, group := range s.strays {
		if group.waiting > 0 {
			if _, err := s.find(group.labels, group.values); err != nil {
				return err
			}
		}
	}
	for _, group := range s.strays {
		fits := func(candidate *series) bool { return group.values.fits(candidate.values) }
		if i := slices.IndexFunc(s.all, fits); slices.ContainsFunc(s.all[i+1:], fits) {
			s.out.Doubt("%d losses fit several series, the first at line %d, and each is counted in the latest before it: "+
				"give those rows their labels, or choose fewer with --label-columns", group.lines.count, group.lines.first)
			break
		}
	}
	if c := s.fillers; c.count > 0 {
		s.out.Doubt("%d round trips are zero or negative, and count as missing, the first at line %d: if they are losses, write lost for their value", c.count, c.first)
	}
	s.doubtLabelsWithoutValues()
	return nil
}

// doubtLabelsWithoutValues finds a label that may be another word for a loss, such as code=1.
func (s *seriesSet) doubtLabelsWithoutValues() {
	for i, column := range s.labels {
		measured := map[string]bool{}
		for _, one := range s.all {
			measured[one.values[i]] = measured[one.values[i]] || one.hasValue
		}
		for _, one := range s.all {
			if value := one.values[i]; one.hasMissing && value != "" && !measured[value] {
				s.out.Doubt("no row with %s=%s has a value, and they do not count as losses: if they are, write lost for their value and leave that column out of --label-columns",
					s.Columns[column].labelKey(), value)
				return
			}
		}
	}
}
