// Package document reads YAML, JSON and TOML into one tree that knows its line
// numbers, and decodes that tree strictly into structs.
//
// Every error names the file, the line and the cause, and the nearest valid
// spelling where there is one. Keys match in any letter case, and with - for _.
package document

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Kind is the shape of a node.
type Kind int

// The shapes of a node.
const (
	Null Kind = iota
	Scalar
	List
	Mapping
)

func (k Kind) String() string {
	return [...]string{"nothing", "one value", "a list", "keys with values"}[k]
}

// Place is where something was written. Line is 0 for a source without lines, such as an argument.
type Place struct {
	File string
	Line int
}

func (p Place) String() string {
	if p.Line == 0 {
		return p.File
	}
	return p.File + ":" + strconv.Itoa(p.Line)
}

// Error is a fault at a place.
type Error struct {
	Place Place
	Err   error
}

func (e *Error) Error() string { return e.Place.String() + ": " + e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an *Error at p.
func (p Place) Errorf(format string, args ...any) error {
	return &Error{Place: p, Err: fmt.Errorf(format, args...)}
}

// Within puts context, such as a step's name, between the place and the cause of an *Error.
func Within(context string, err error) error {
	if placed, ok := errors.AsType[*Error](err); ok {
		return placed.Place.Errorf("%s: %w", context, placed.Err)
	}
	return err
}

// Node is a value of a document. Numbers and booleans are scalars, and keep their text.
type Node struct {
	Kind    Kind
	Place   Place
	Text    string
	Items   []*Node
	Entries []Entry
}

// Entry is a key of a mapping, with its value.
type Entry struct {
	Key   string
	Place Place
	Value *Node
}

// Fold returns the spelling by which keys and named values are compared.
func Fold(key string) string {
	return strings.Map(func(r rune) rune {
		if r == '-' || r == ' ' {
			return '_'
		}
		return r
	}, strings.ToLower(strings.TrimSpace(key)))
}

// Index returns the position of key among n's entries, or -1.
func (n *Node) Index(key string) int {
	key = Fold(key)
	return slices.IndexFunc(n.Entries, func(e Entry) bool { return Fold(e.Key) == key })
}

// Get returns the value of key, or nil.
func (n *Node) Get(key string) *Node {
	if i := n.Index(key); i >= 0 {
		return n.Entries[i].Value
	}
	return nil
}

// Delete removes key, and returns its value or nil.
func (n *Node) Delete(key string) *Node {
	i := n.Index(key)
	if i < 0 {
		return nil
	}
	value := n.Entries[i].Value
	n.Entries = slices.Delete(n.Entries, i, i+1)
	return value
}

// Set gives key a value. A key that is there keeps its position.
func (n *Node) Set(key string, value *Node) {
	e := Entry{Key: key, Place: value.Place, Value: value}
	if i := n.Index(key); i >= 0 {
		n.Entries[i] = e
	} else {
		n.Entries = append(n.Entries, e)
	}
}

// IsNone reports whether n is empty, or says none or off.
func (n *Node) IsNone() bool {
	return n.Kind == Null || n.Kind == Scalar && (Fold(n.Text) == "none" || Fold(n.Text) == "off")
}

// SplitPath splits a key path such as nodes[0].address or nodes.0.address. Lists count from 0.
func SplitPath(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
}

// JoinPath adds a key to a path, which may be empty.
func JoinPath(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}

// Find returns the place of a key path, or of as much of it as the document gives.
func (n *Node) Find(path string) Place {
	place := n.Place
	for _, key := range SplitPath(path) {
		if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(n.Items) {
			n = n.Items[i]
			place = n.Place
		} else if i := n.Index(key); i >= 0 {
			place, n = n.Entries[i].Place, n.Entries[i].Value
			if n.Kind == Scalar {
				place = n.Place
			}
		} else {
			break
		}
	}
	return place
}

// Errorf returns an *Error about a key path, at the place that Find gives.
func (n *Node) Errorf(path, format string, args ...any) error {
	return about(n.Find(path), path, fmt.Errorf(format, args...))
}

func about(place Place, path string, err error) error {
	if path == "" {
		return &Error{Place: place, Err: err}
	}
	return place.Errorf("%s: %w", path, err)
}

// givenTwice reports the second of two entries for one key.
func givenTwice(second Entry, first Place) error {
	return second.Place.Errorf("key %.60q is given twice, first at %s", second.Key, first)
}
