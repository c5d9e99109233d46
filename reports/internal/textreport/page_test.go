package textreport

import (
	"bufio"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/reports/internal/table"
)

func TestAWideTableGoesOnWithOnlyTheRowsThatHaveMore(t *testing.T) {
	var out strings.Builder
	p := &page{out: bufio.NewWriter(&out)}
	p.table(&table.Table{
		Header:  []string{"stream", strings.Repeat("a", 60), strings.Repeat("b", 60)},
		Numeric: []bool{false, true, true},
		Rows:    [][]string{{"periodic", "1", ""}, {"event", "2", "3"}},
	})
	err := p.out.Flush()
	if text := out.String(); err != nil || strings.Count(text, "periodic") != 1 || strings.Count(text, "event") != 2 {
		t.Errorf("got %v and\n%s", err, text)
	}
}
