package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeBlock = regexp.MustCompile("(?s)```.*?```")
	codeSpan  = regexp.MustCompile("`[^`\n]*`")
	link      = regexp.MustCompile(`\]\(([^)#]*)(?:#([^)]*))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInName = regexp.MustCompile(`[^\p{L}\p{Nd} _-]`)
)

func docsPage(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return codeBlock.ReplaceAllString(string(text), "")
}

// anchors returns the names that GitHub gives a page's headings.
func anchors(page string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(notInName.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	const readme = "../../README.md"
	paths, _ := filepath.Glob("../../docs/*.md")
	for _, path := range paths {
		if !strings.Contains(docsPage(t, readme), "(docs/"+filepath.Base(path)+")") {
			t.Errorf("the README does not list %s", path)
		}
	}
	for _, path := range append(paths, readme) {
		for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(docsPage(t, path), ""), -1) {
			target, anchor := path, match[2]
			if strings.Contains(match[1], "://") {
				continue
			} else if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", path, err)
			} else if anchor != "" && !slices.Contains(anchors(docsPage(t, target)), anchor) {
				t.Errorf("%s: %s has no heading #%s", path, target, anchor)
			}
		}
	}
}

func TestTheDocsListEveryCommand(t *testing.T) {
	page := docsPage(t, "../../docs/commands.md")
	for _, command := range commands() {
		if !strings.Contains(page, "`"+command.Name()+"`") {
			t.Errorf("docs/commands.md does not list %s", command.Name())
		}
	}
}
