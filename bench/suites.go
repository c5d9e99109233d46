package bench

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/builtin"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/document"
)

// Suite is a built-in suite.
type Suite struct {
	Name, Description string
	// Source is its YAML, to start one's own from.
	Source string
}

// Suites returns the built-in suites.
func Suites() ([]Suite, error) {
	var suites []Suite
	options := suite.Options{Kinds: kinds(), Devices: simulated.New().Layout().Devices()}
	for _, name := range builtin.Names() {
		source, _ := builtin.Source(name)
		s, err := suite.Load(name, source, options)
		if err != nil {
			return nil, err
		}
		suites = append(suites, Suite{Name: name, Description: s.Description, Source: string(source)})
	}
	return suites, nil
}

// source returns the suite's text.
func (o Options) source() ([]byte, error) {
	if o.sent != nil {
		return []byte(o.sent.GetText()), nil
	}
	return readSuite(o.Suite)
}

// readSuite returns the text of a built-in suite or a file.
func readSuite(name string) ([]byte, error) {
	if source, ok := builtin.Source(name); ok {
		return source, nil
	}
	source, err := document.ReadFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is neither a file nor a built-in suite (%s)", name, strings.Join(builtin.Names(), ", "))
	}
	return source, err
}
