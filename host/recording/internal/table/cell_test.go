package table

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func agreesWithStrconv(t *testing.T, s string) {
	want, err := strconv.ParseFloat(s, 64)
	valid := (err == nil || math.IsInf(want, 0)) && strings.Trim(s, "0123456789+-.eE") == ""
	got, end := scanNumber([]byte(s), 0, '.')
	require.Equal(t, valid, end == len(s), s)
	if valid {
		require.Equal(t, math.Float64bits(want), math.Float64bits(got), s)
	}
}

func TestNumbersAreStrconvsToTheBit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		v := random.NormFloat64() * math.Pow10(random.IntN(60)-30)
		agreesWithStrconv(t, strconv.FormatFloat(v, "efg"[random.IntN(3)], random.IntN(22)-1, 64))
	}
}

func FuzzNumber(f *testing.F) {
	for _, s := range []string{"-0", "+.5", "5.", "1e", "1e-400", "1e400", "9007199254740993", "18446744073709551617", "-+1", ".", ""} {
		f.Add(s)
	}
	f.Fuzz(agreesWithStrconv)
}
