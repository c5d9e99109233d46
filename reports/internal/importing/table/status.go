package table

import "slices"

// truth reads a cell such as 1, 0, true or no. Any number but 0 is true.
func truth(cell []byte) (value, ok bool) {
	if n, _, ok := scanNumber(cell); ok {
		return n.Digits != 0, true
	}
	switch string(new(phrase).fold(cell)) {
	case "true", "yes", "y":
		return true, true
	case "false", "no", "n":
		return false, true
	}
	return false, false
}

// isBinary reports whether the cells only say yes or no.
func isBinary(distinct map[string]bool) bool {
	for text := range distinct {
		cell := []byte(text)
		if value, ok := truth(cell); !ok && !IsBlank(cell) || value && isNumeric(cell) && text != "1" {
			return false
		}
	}
	return true
}

// namesLosses reports whether the column is named like lost or timed_out. With a unit, as in timeout_ms, it is a setting.
func (c Column) namesLosses() bool {
	return c.Unit == "" && (c.has("lost", "loss", "losses", "drop", "drops", "dropped", "timeout", "timeouts") || isLost([]byte(c.labelKey())))
}

// isLossFlag reports whether the column only says yes or no to a name such as lost or received.
func (c Column) isLossFlag() bool {
	return c.binary && (c.namesLosses() || isAnswered([]byte(c.labelKey())))
}

// lossFlag is a column that reports a loss by being true, or by being false.
type lossFlag struct {
	column int
	when   bool
}

// statuses reads the columns that may say whether a row was answered.
type statuses struct {
	*Table
	// worded are columns of words such as timeout, and checked those of them that --label-columns does not name.
	worded, checked []int
	flags           []lossFlag
	// odd are the rows whose status is neither a loss nor ok, and flagged those that have both a value and a loss flag.
	odd, flagged lineCount
}

// newStatuses takes the columns that --label-columns names for settings.
func newStatuses(t *Table, value int, chosen []int) *statuses {
	s := &statuses{Table: t}
	for i, c := range t.Columns {
		switch {
		case i == value:
		case c.status, c.namesStatus():
			if s.worded = append(s.worded, i); !slices.Contains(chosen, i) {
				s.checked = append(s.checked, i)
			}
		case !slices.Contains(chosen, i) && (c.namesLosses() || c.isLossFlag()):
			s.flags = append(s.flags, lossFlag{column: i, when: c.namesLosses()})
		}
	}
	return s
}

// sayLost reports whether a status says in words that the current row is a loss.
func (s *statuses) sayLost() bool {
	return slices.ContainsFunc(s.worded, func(i int) bool { return isLost(s.cells[i]) })
}

// flagLost reports whether a flag makes the current row a loss, and notes a row that only may be one.
// mayBeFiller says that its value is empty, zero or negative: beside any other, a flag could be a count or a setting.
func (s *statuses) flagLost(mayBeFiller bool) bool {
	for _, flag := range s.flags {
		if value, ok := truth(s.cells[flag.column]); ok && value == flag.when {
			if mayBeFiller {
				return true
			}
			s.flagged.add(s.current.number)
			break
		}
	}
	for _, i := range s.checked {
		if c, cell := &s.Columns[i], s.cells[i]; (c.status || c.saysOK || mayBeFiller) && !isAnswered(cell) && !IsBlank(cell) {
			s.odd.add(s.current.number)
			break
		}
	}
	return false
}

func (s *statuses) report() {
	if c := s.odd; c.count > 0 {
		s.out.Doubt("%d rows have a status that is neither ok nor a loss, the first at line %d: "+
			"write lost for it if they are losses, or name its column in --label-columns to set them apart", c.count, c.first)
	}
	if c := s.flagged; c.count > 0 {
		s.out.Doubt("%d rows have a value though another column reports a loss, the first at line %d: "+
			"write lost for their value if they are losses, or name that column in --label-columns if it is a setting", c.count, c.first)
	}
}
