package boards

import (
	"testing"
	"time"
)

// SetPatience shortens the wait for a silent placer during one test.
func SetPatience(t *testing.T, d time.Duration) {
	before := leastPatience
	leastPatience = d
	t.Cleanup(func() { leastPatience = before })
}
