package textfile

import (
	"bytes"
	"unicode/utf8"
)

// OtherCodePage returns the first line, from 1, that is neither Unicode nor plausibly Windows-1252,
// or 0. Cyrillic, Greek and East Asian code pages show so. It passes over what follows a # in a line.
func OtherCodePage(data []byte) int {
	if utf8.Valid(data) || wideDecoder(data[:min(len(data), headBytes)]) != nil {
		return 0
	}
	// Western words have few accents in a row, and none of these bytes, which lead Shift JIS characters.
	const longestRun, leads = 3, "\x81\x83\x8d\x8f\x90\x9d"
	data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	for i, line := range bytes.Split(data, []byte("\n")) {
		line, _, _ = bytes.Cut(line, []byte("#"))
		for run := range bytes.FieldsFuncSeq(line, func(r rune) bool { return r < utf8.RuneSelf }) {
			letters := len(run) - bytes.Count(run, []byte{0xa0}) // No-break spaces can indent a line.
			if !utf8.Valid(run) && (letters > longestRun || bytes.IndexByte([]byte(leads), run[0]) >= 0) {
				return i + 1
			}
		}
	}
	return 0
}
