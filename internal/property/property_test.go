package property

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestTwoChecksDrawTheSameValues(t *testing.T) {
	var draws [2][]int64
	for i := range draws {
		Check(t, func(t *rapid.T) { draws[i] = append(draws[i], rapid.Int64().Draw(t, "n")) })
	}
	if len(draws[0]) == 0 || !slices.Equal(draws[0], draws[1]) {
		t.Errorf("drew %v, and then %v", draws[0], draws[1])
	}
}
