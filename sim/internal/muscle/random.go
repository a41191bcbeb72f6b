package muscle

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
)

// Random returns a stream of its own for each seed, purpose and index, so that
// changing one part of a simulation leaves the others as they were.
func Random(seed uint64, purpose string, index int) *rand.Rand {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %s %d", seed, purpose, index))
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:])))
}

// Normal draws from the standard normal distribution cut off at ±limit.
func Normal(r *rand.Rand, limit float64) float64 {
	for {
		if v := r.NormFloat64(); math.Abs(v) <= limit {
			return v
		}
	}
}
