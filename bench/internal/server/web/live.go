package web

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// liveShown is how many histograms a page has.
const liveShown = 12

// liveRuns follows the logs of the running runs that someone looks at. So an
// unwatched run costs nothing, and a watched one is read once, however long it is.
type liveRuns struct {
	mutex sync.Mutex
	runs  map[uint64]*liveRun
}

type liveRun struct {
	mutex   sync.Mutex
	log     *runfolder.Follower
	series  map[uint32]*liveSeries
	batches int
}

type liveSeries struct {
	*pb.Series
	histogram
	// fed is the number of the last batch that had samples of it.
	fed int
}

// keepOnly forgets every run that is not among these as a running one.
func (l *liveRuns) keepOnly(runs []*pb.Run) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	maps.DeleteFunc(l.runs, func(id uint64, _ *liveRun) bool {
		return !slices.ContainsFunc(runs, func(run *pb.Run) bool { return run.GetId() == id && run.GetState() == pb.RunState_RUN_STATE_RUNNING })
	})
}

// histograms returns those of the series that were last measured, and how many others there are.
func (l *liveRuns) histograms(id uint64, folder string) (views []histogramView, hidden int) {
	l.mutex.Lock()
	if l.runs == nil {
		l.runs = map[uint64]*liveRun{}
	}
	run := cmp.Or(l.runs[id], &liveRun{series: map[uint32]*liveSeries{}})
	l.runs[id] = run
	l.mutex.Unlock()

	run.mutex.Lock()
	defer run.mutex.Unlock()
	if run.catchUp(folder) != nil {
		return nil, 0 // its rig is still being opened
	}
	all := slices.DeleteFunc(slices.Collect(maps.Values(run.series)), func(s *liveSeries) bool { return s.fed == 0 })
	slices.SortFunc(all, func(a, b *liveSeries) int {
		return cmp.Or(cmp.Compare(b.fed, a.fed), cmp.Compare(a.GetId(), b.GetId()))
	})
	shown := all[:min(len(all), liveShown)]
	// In a fixed order, or they would change places with every batch.
	slices.SortFunc(shown, func(a, b *liveSeries) int { return cmp.Compare(a.GetId(), b.GetId()) })
	for _, series := range shown {
		view := series.view()
		var labels []string
		for _, label := range series.GetLabels() {
			labels = append(labels, label.GetKey()+"="+label.GetValue())
		}
		view.Series, view.Case = series.Series, strings.Join(labels, " ")
		views = append(views, view)
	}
	return views, len(all) - len(shown)
}

func (r *liveRun) catchUp(folder string) error {
	if r.log == nil {
		reader, err := runfolder.Open(folder)
		if err != nil {
			return err
		}
		r.log = reader.Follow()
	}
	return r.log.Next(runfolder.Visitor{
		Entry: func(entry *pb.Entry) error {
			if series := entry.GetSeries(); series != nil {
				r.series[series.GetId()] = &liveSeries{Series: series}
			}
			return nil
		},
		Batch: func(batch *runfolder.Batch) error {
			r.batches++
			for _, column := range batch.Columns {
				series := r.series[column.Series]
				series.fed = r.batches
				for i, value := range column.Values {
					series.add(runfolder.Sample{Value: value, Flags: column.Flags[i]})
				}
			}
			return nil
		},
	})
}
