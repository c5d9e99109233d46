package d3rip

import (
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	metricToWire        = "to_wire"
	metricToInterface   = "to_interface"
	metricOther         = "other_delivery"
	metricDecide        = "step_decide"
	metricMedium        = "step_medium"
	metricTest          = "step_test"
	metricSchedule      = "step_schedule"
	metricCheckpoint    = "step_checkpoint"
	metricRollback      = "step_rollback"
	metricTotal         = "step_total"
	metricRollbackTotal = "step_total_rollback"
)

// metric says what a series spans. The simulator has no model of the time that computing takes.
type metric struct {
	name, spans string
	computes    bool
}

func metrics() []metric {
	return []metric{
		{metricToWire, "from the application's write until the send call, the first time that the message goes", false},
		{metricToInterface, "from the application's write until the interface layer takes the message", false},
		{metricOther, "from when a packet of other traffic is queued until another node has all of it", false},
		{metricDecide, "the owner's query of the coordination layer, and the making of its frame", true},
		{metricMedium, "from the send call of a real-time frame until another node sees it", false},
		{metricTest, "a receiver's reading of the frame, and its acceptance test", true},
		{metricSchedule, "a receiver's update of its schedule; without a test, with the reading of the frame", true},
		{metricCheckpoint, "a receiver's copy of its schedule", true},
		{metricRollback, "a receiver's reading of a flag, and its rollback", true},
		{metricTotal, "the sum of one frame's steps at its sender and one receiver, without the waits between them", true},
		{metricRollbackTotal, "the sum of one flag's steps at its sender and one receiver, without the waits between them", true},
	}
}

func metricNames() (names []string) {
	for _, m := range metrics() {
		names = append(names, m.name)
	}
	return names
}

// tables holds a table for each metric that the case can have.
type tables map[string]*runfolder.Table

// declare leaves out the series of flags and other traffic until they have a sample.
func (m *measurement) declare(s *kind.Session, oneClock bool) {
	m.tables = tables{}
	for _, metric := range metrics() {
		switch name := metric.name; {
		case name == metricOther, name == metricRollback, name == metricRollbackTotal:
		case name == metricTest && m.station.GetPlane() == nil:
		case (name == metricMedium || name == metricTotal) && !oneClock:
		default:
			m.table(s, name)
		}
	}
}

// table returns nil for a metric that this rig cannot have.
func (m *measurement) table(s *kind.Session, name string) *runfolder.Table {
	if table, known := m.tables[name]; known {
		return table
	}
	m.tables[name] = nil
	for _, metric := range metrics() {
		if metric.name == name && (!metric.computes || !m.simulated) {
			series := s.Series(name, kind.MethodSameClock, metric.spans)
			series.Primary = name == metricToWire
			m.tables[name] = s.Folder.NewTable(series)
		}
	}
	return m.tables[name]
}
