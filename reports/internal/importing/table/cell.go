package table

import (
	"bytes"
	"cmp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

func (t *Table) notNumber(column int) error {
	return t.Errorf("%.40q in column %.40q is not a number", t.cells[column], t.Columns[column].Header)
}

// Number reads a cell of the current row.
func (t *Table) Number(column int) (source.Decimal, error) {
	n, rest, err := t.number(column)
	if err == nil && len(rest) > 0 {
		err = t.notNumber(column)
	}
	return n.Decimal, err
}

// Unit returns a column's unit of time, from its header or else from --unit. It is nil where neither gives one.
func (t *Table) Unit(column int, flag *source.Unit) (*source.Unit, error) {
	unit, ok := t.Columns[column].TimeUnit()
	switch {
	case !ok:
		return flag, nil
	case flag != nil && t.Columns[column].times > 1:
		return nil, t.in.Errorf("column %.40q is in %s, but --unit says %s", t.Columns[column].Header, t.Columns[column].Unit, flag)
	case flag != nil && *flag != unit:
		return nil, t.in.Errorf("column %.40q is in %s, but --unit says %s", t.Columns[column].Header, unit, flag)
	}
	return &unit, nil
}

// Time reads a cell of the current row as a date, or as a number in its own unit or else in the given one.
func (t *Table) Time(column int, unit *source.Unit) (source.Instant, error) {
	cell := t.cells[column]
	if t.Columns[column].Dates {
		at, ok := parseDate(cell)
		if !ok {
			return at, t.Errorf("%.40q is not an ISO 8601 time of the years 1901 to 2099", cell)
		}
		return at, nil
	}
	n, rest, err := t.number(column)
	if err != nil {
		return source.Instant{}, err
	}
	if len(rest) > 0 {
		own, ok := source.ParseUnit(string(bytes.TrimSpace(rest)))
		if !ok {
			return source.Instant{}, t.notNumber(column)
		}
		unit = &own
	} else if c := &t.Columns[column]; c.times > 1 && !c.unclear {
		n.Decimal = n.Times(c.times)
	}
	if unit == nil && t.Columns[column].unclear {
		return source.Instant{}, t.Errorf("the unit of column %.40q is not clear: give --unit ns, us, ms or s, or a step such as --unit 10ns", t.Columns[column].Header)
	}
	if unit == nil {
		return source.Instant{}, t.Errorf("column %.40q has no unit: give --unit ns, us, ms or s, or a step such as --unit 10ns", t.Columns[column].Header)
	}
	at, ok := n.Instant(*unit)
	if !ok {
		return at, t.Errorf("%.40q is too large a time", cell)
	}
	return at, nil
}

// label returns one spelling of a cell. It keeps the zeros of 6.10, which may be a version.
func (t *Table) label(column int) (string, error) {
	cell := t.cells[column]
	n, rest, ok := scanNumber(cell)
	if !ok || len(rest) > 0 || !t.Columns[column].Numeric || bytes.ContainsAny(cell, "eE") {
		return strings.Join(strings.Fields(norm.NFC.String(string(cell))), " "), nil
	}
	d, err := t.Number(column)
	if err != nil || d.Exponent > 0 || n.mark == 0 && n.separator == 0 {
		return string(cell), err
	}
	digits := strings.Repeat("0", -d.Exponent) + strconv.FormatUint(d.Digits, 10)
	text, decimals := cmp.Or(strings.TrimLeft(digits[:len(digits)+d.Exponent], "0"), "0"), digits[len(digits)+d.Exponent:]
	if strings.Trim(decimals, "0") != "" {
		text += "." + decimals
	}
	if d.Negative {
		text = "-" + text
	}
	return text, nil
}
