// Package reference gives tests the responses that a separate program computed
// from the plants' equations. They are kept beside the module, not in it.
package reference

import (
	"encoding/csv"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"
)

// Table maps the name of each column to its values.
type Table map[string][]float64

// Load reads the named response, and skips the test where it is absent.
func Load(t testing.TB, name string) Table {
	t.Helper()
	_, here, _, _ := runtime.Caller(0)
	f, err := os.Open(filepath.Join(filepath.Dir(here), "..", "..", "..", "shared", "reference", name))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skipf("the reference response %s is not here", name)
	}
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close() //nolint:errcheck // it was only read
	return Parse(t, f)
}

// Parse reads the columns of numbers from a CSV file with a header.
func Parse(t testing.TB, r io.Reader) Table {
	t.Helper()
	rows, err := csv.NewReader(r).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("read %d rows: %v", len(rows), err)
	}
	table := Table{}
	for _, row := range rows[1:] {
		for i, name := range rows[0] {
			if v, err := strconv.ParseFloat(row[i], 64); err == nil {
				table[name] = append(table[name], v)
			}
		}
	}
	return table
}
