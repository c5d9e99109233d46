// Package suite reads a suite and resolves it into steps and cases: sweeps
// expanded, overrides applied, limits parsed and every case checked.
//
// A kind's parameters are a struct that package document decodes, so its tags
// hold here. The tag label:"always" makes a field a label even where it is not swept.
// On a group, settings:"set" records only the keys that have a value. On a list,
// scalar:"model=x" says that it takes one number, and so is swept as one, where the key model beside it is x.
package suite

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/internal/document"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The limits of a suite.
const (
	MaxSteps         = 1000
	MaxCasesPerStep  = 2000
	MaxCasesPerSuite = 10_000
	// MaxRepeat bounds both repeat and rounds.
	MaxRepeat = 100_000
)

// Params is a pointer to a kind's parameter struct.
type Params interface {
	// Check validates one case. An error from Errorf is placed at its key.
	Check() error
}

// Figure is a result of a kind that is one number, and that a limit can name.
type Figure struct {
	Name string
	Unit pb.Unit
}

// Kind is what the loader must know of a kind of step.
type Kind struct {
	Name string
	// New returns fresh parameters that hold the defaults.
	New func() Params
	// Metrics are those of the series that the kind can give.
	Metrics []string
	Figures []Figure
	// Uncounted names the statistics that its series never count, so that a limit on one could not fail.
	Uncounted []string
}

// Options are what a suite is resolved against.
type Options struct {
	Kinds []Kind
	// Devices are the rig's. The first is the default.
	Devices []string
	// NICs names the interfaces by which one node reaches another. Any argument can be empty.
	NICs func(from, to, device string) []string
	// Only names the steps to keep; none means all.
	Only []string
	// Set holds overrides, each KEY=VALUE.
	Set []string
}

// Suite is a resolved suite.
type Suite struct {
	Name        string
	Description string
	// Source is the suite as it was given, in UTF-8.
	Source string
	Steps  []Step
}

// Step is a resolved step.
type Step struct {
	Name        string
	Kind        string
	Description string
	// Repeat is how often the whole step is run, at least 1.
	Repeat int
	// Rounds is how many alternating rounds the cases are cut into, or 0 where the suite does not say.
	Rounds int
	// Optional leaves the step out, with a warning, where the rig lacks what it needs.
	Optional bool
	// AllDevices says that the cases' devices come from the word all.
	AllDevices bool
	Limits     []*pb.Limit
	// Published holds what others have reported, to be shown beside the results.
	Published []*pb.Published
	Cases     []Case
}

// Case is one point of a step's sweep.
type Case struct {
	Params Params
	// Labels tell the case from the step's others.
	Labels []*pb.Label
	// Settings are all its effective values.
	Settings []*pb.Label

	step  string
	given *document.Node
}

type keyError struct {
	key   string
	cause error
}

func (e *keyError) Error() string { return e.key + ": " + e.cause.Error() }
func (e *keyError) Unwrap() error { return e.cause }

// Errorf returns an error about a key path, such as size, plant.jl or streams[0].period.
// It prints as "key: cause". Load or Locate adds where the key was given.
func Errorf(key, format string, args ...any) error {
	return &keyError{key: key, cause: fmt.Errorf(format, args...)}
}

// Under returns an error from Errorf as one about the same key within a group.
func Under(group string, err error) error {
	if about, ok := errors.AsType[*keyError](err); ok {
		return &keyError{key: document.JoinPath(group, about.key), cause: about.cause}
	}
	return err
}

// UnderExcept is Under, but leaves an error about one of the step's own keys as it is.
func UnderExcept(group string, err error, own ...string) error {
	if about, ok := errors.AsType[*keyError](err); ok && slices.Contains(own, about.key) {
		return err
	}
	return Under(group, err)
}

// Locate adds the step's name and a place to err: that of the key which Errorf
// named, or else the step's. It leaves nil, and an error that has a place, as they are.
func (c Case) Locate(err error) error {
	if _, placed := errors.AsType[*document.Error](err); err == nil || placed || c.given == nil {
		return err
	}
	return inStep(c.step, c.place(err))
}

func (c Case) place(err error) error {
	place := c.given.Place
	if about, ok := errors.AsType[*keyError](err); ok {
		place = c.given.Find(about.key)
	}
	return &document.Error{Place: place, Err: err}
}

func inStep(name string, err error) error {
	return document.Within(fmt.Sprintf("step %.60q", name), err)
}
