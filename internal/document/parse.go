package document

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/textfile"
)

// The limits of a document.
const (
	// MaxSize is in bytes.
	MaxSize = 1 << 20
	// MaxDepth counts lists and mappings within each other.
	MaxDepth = 32
	// MaxNodes counts values, with aliases written out.
	MaxNodes = 100_000
)

const fence = "```"

// ReadFile reads a document, but no more of it than Parse needs to refuse one that is too large.
func ReadFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.LimitReader(f, MaxSize+1))
}

// Parse reads a document in any encoding that textfile knows. The extension of
// file chooses the syntax; without a known one, the content does.
func Parse(file string, data []byte) (*Node, error) {
	if len(data) > MaxSize {
		return nil, Place{File: file}.Errorf("the file is larger than the limit of %d MiB", MaxSize>>20)
	}
	if line := textfile.OtherCodePage(data); line > 0 {
		return nil, Place{File: file, Line: line}.Errorf("this text is neither Unicode nor Windows-1252: save the file as UTF-8")
	}
	// Text pasted from a web page has no-break spaces, which no syntax here takes for spaces.
	p := newParser(file, bytes.ReplaceAll(textfile.Decode(data), []byte("\u00a0"), []byte(" ")))
	if i := bytes.IndexFunc(p.text, func(r rune) bool { return r < ' ' && r != '\n' && r != '\t' }); i >= 0 {
		return nil, p.at(i).Errorf("control character %U: this is not a YAML, JSON or TOML file", p.text[i])
	}
	if rest := bytes.TrimSpace(p.text); bytes.HasPrefix(rest, []byte(fence)) {
		return nil, p.at(bytes.Index(p.text, []byte(fence))).Errorf("take out the %s lines, which were copied from Markdown", fence)
	}
	switch strings.ToLower(filepath.Ext(file)) {
	case ".yaml", ".yml":
		return p.yaml()
	case ".json":
		return p.json()
	case ".toml":
		return p.toml()
	}
	if looksLikeTOML(p.text) {
		return p.toml()
	}
	if root, err := newParser(file, p.text).json(); err == nil {
		return root, nil
	}
	return p.yaml()
}

// ParseArgument reads a value in YAML's syntax from the command line. Source names it in errors.
func ParseArgument(source, value string) (*Node, error) {
	p := newParser(source, []byte(value))
	p.noLines = true
	return p.yaml()
}

// looksLikeTOML reports whether the first line that counts is a [table] or key = value.
func looksLikeTOML(text []byte) bool {
	for line := range bytes.Lines(text) {
		line = bytes.TrimSpace(line)
		if len(line) > 0 && line[0] != '#' {
			i := bytes.IndexAny(line, "=:{")
			return i >= 0 && line[i] == '=' || i < 0 && line[0] == '['
		}
	}
	return false
}

// parser is what the three syntaxes share: places, and the limits.
type parser struct {
	file     string
	text     []byte
	newlines []int
	noLines  bool
	nodes    int
	// keys finds an entry without a search, which would be slow in a huge mapping.
	keys map[mappingKey]Entry
}

type mappingKey struct {
	mapping *Node
	key     string
}

func newParser(file string, text []byte) *parser {
	p := &parser{file: file, text: text, keys: map[mappingKey]Entry{}}
	for i, b := range text {
		if b == '\n' {
			p.newlines = append(p.newlines, i)
		}
	}
	return p
}

func (p *parser) line(number int) Place {
	if p.noLines {
		number = 0
	}
	return Place{File: p.file, Line: number}
}

func (p *parser) at(offset int) Place {
	before, _ := slices.BinarySearch(p.newlines, offset)
	return p.line(before + 1)
}

func (p *parser) node(kind Kind, place Place, depth int) (*Node, error) {
	if p.nodes++; p.nodes > MaxNodes {
		return nil, place.Errorf("more than the limit of %d values, with aliases written out", MaxNodes)
	}
	if depth > MaxDepth {
		return nil, &Error{Place: place, Err: tooDeep()}
	}
	return &Node{Kind: kind, Place: place}, nil
}

func tooDeep() error { return fmt.Errorf("nested deeper than the limit of %d levels", MaxDepth) }

func (p *parser) add(mapping *Node, e Entry) error {
	e.Key = strings.TrimSpace(e.Key)
	if first, ok := p.keys[mappingKey{mapping, e.Key}]; ok {
		return givenTwice(e, first.Place)
	}
	p.keys[mappingKey{mapping, e.Key}] = e
	mapping.Entries = append(mapping.Entries, e)
	return nil
}
