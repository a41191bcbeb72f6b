package recording

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"strconv"

	"github.com/myobit/myobit/host/recording/internal/edf"
	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/signal"
)

// WriteCSV writes src as a table: time_s, then a column for each channel, headed
// "name [unit]". Values read back exactly, and a gap is a jump in the time.
func WriteCSV(ctx context.Context, w io.Writer, src signal.Source) error {
	if err := checkInfo(src.Info()); err != nil {
		return err
	}
	track := format.Track{Info: src.Info(), Read: func() format.Reader { return src.Next }}
	return encode(w, CSV, interruptible(ctx, edf.Contents{Tracks: []format.Track{track}}))
}

func writeCSV(w io.Writer, t format.Track) error {
	labels := []string{"time_s"}
	for _, c := range t.Channels {
		label := format.Defuse(c.Name)
		if c.Unit != "" {
			label += " [" + c.Unit + "]"
		}
		labels = append(labels, label)
	}
	if err := csv.NewWriter(w).WriteAll([][]string{labels}); err != nil {
		return err
	}
	decimals := timeDecimals(t.Rate)
	var text []byte
	for next := t.Read(); ; {
		b, err := next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		text = text[:0]
		for i := range b.Len() {
			row, present := len(text), false
			text = strconv.AppendFloat(text, float64(b.Start+int64(i))/t.Rate, 'f', decimals, 64)
			for _, x := range b.Data {
				if text = append(text, ','); format.Finite(x[i]) {
					text, present = appendValue(text, x[i]), true
				}
			}
			if text = append(text, '\n'); !present {
				text = text[:row]
			}
		}
		if _, err := w.Write(text); err != nil {
			return err
		}
	}
}

// timeDecimals returns the decimals that hold the period exactly, or else enough
// to give back the rate.
func timeDecimals(rate float64) int {
	decimals := 0
	for ; decimals < 9 || decimals < 15 && math.Pow10(decimals) < 1e5*rate; decimals++ {
		if ticks := math.Pow10(decimals) / rate; ticks == math.Round(ticks) {
			break
		}
	}
	return decimals
}

// appendValue keeps whole numbers in the millions free of an exponent.
func appendValue(text []byte, v float64) []byte {
	if size := math.Abs(v); size >= 1e-4 && size < 1e15 {
		return strconv.AppendFloat(text, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(text, v, 'g', -1, 64)
}
