package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/feed"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/web"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim/virtual"
)

func init() { sections["page"] = pageFigures }

const pageSeconds = 10

func pageFigures() ([]figure, error) {
	var figures []figure
	for _, load := range []struct {
		name        string
		inputs, adc int
	}{{"one pair", 2, 0}, {"the demo's 7 inputs, zone and ADC lane", 7, 7}} {
		delays, err := pageDelays(load.inputs, load.adc)
		if err != nil {
			return nil, err
		}
		slices.Sort(delays)
		median, high := delays[len(delays)/2], delays[len(delays)*9/10]
		figures = append(figures, figure{
			"last byte of a result to a client of the event stream, " + load.name,
			fmt.Sprintf("median %.2f ms, 90%% within %.2f ms, of %d", 1e3*median.Seconds(), 1e3*high.Seconds(), len(delays)),
			"median 5 ms or less", median <= 5*time.Millisecond,
		})
	}
	return figures, nil
}

// stopwatch is a board's end of the link. It notes when each result's last byte
// is about to be written.
type stopwatch struct {
	net.Conn
	lastPair int
	decoder  wire.Decoder
	ends     []uint32
	times    []time.Time
}

func (s *stopwatch) Write(p []byte) (int, error) {
	s.decoder.Push(p)
	for frame, ok := s.decoder.Next(); ok; frame, ok = s.decoder.Next() {
		if r, ok := frame.(wire.PairResult); ok && r.Pair == s.lastPair && r.Tag != 0 {
			s.ends, s.times = append(s.ends, r.End), append(s.times, time.Now())
		}
	}
	return s.Conn.Write(p)
}

// pageDelays plays a muscle in real time, with all that `stream --web` runs, to a
// client that reads every event over loopback.
func pageDelays(inputs, adc int) ([]time.Duration, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	c := gen.Default()
	c.Inputs, c.Layout, c.ADCChannels = inputs, wire.Chain, adc
	design, err := gen.New(c)
	if err != nil {
		return nil, err
	}
	id := design.Identity()
	biceps, err := virtual.NewBiceps(inputs, pageSeconds*time.Second, 1)
	if err != nil {
		return nil, err
	}
	pins, err := biceps.Signal(virtual.FrontEnd{}, id)
	if err != nil {
		return nil, err
	}
	board, err := virtual.NewBoard(ctx, virtual.Model, design)
	if err != nil {
		return nil, err
	}
	defer board.Close()
	near, far := net.Pipe()
	link := &stopwatch{Conn: far, lastPair: len(id.Pairs()) - 1}
	var parts sync.WaitGroup
	var playErr, runErr error
	parts.Go(func() { playErr = errors.Join(board.Play(ctx, link, pins), far.Close()) })
	conn, err := host.Connect(ctx, near)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	session, err := live.New(conn, live.Config{
		Velocity: velocity.Config{Spacing: biceps.Spacing}, Inputs: live.Inputs{First: biceps.Clear, Count: inputs - biceps.Clear}, Zone: true,
	})
	if err != nil {
		return nil, err
	}
	src := session.Source()
	run, err := pipeline.New(ctx, src, pipeline.Settings{Neighbours: true}, feed.Analyses(src, true)...)
	if err != nil {
		return nil, err
	}
	server, err := web.Listen(session, web.Options{Address: "127.0.0.1:0"})
	if err != nil {
		return nil, err
	}
	defer server.Close()
	answer, err := http.Get(server.URL() + "events")
	if err != nil {
		return nil, err
	}
	defer answer.Body.Close()
	parts.Go(func() { _, runErr = feed.Stream(ctx, run, server.Publish, nil) })
	arrivals, err := lastArrivals(answer.Body, id.Rate)
	parts.Wait()
	if err := errors.Join(err, playErr, runErr); err != nil {
		return nil, err
	}
	if len(arrivals) == 0 || len(arrivals) != len(link.ends) {
		return nil, fmt.Errorf("%d of %d results reached the client", len(arrivals), len(link.ends))
	}
	var delays []time.Duration
	for i, end := range link.ends {
		delays = append(delays, arrivals[int(end-link.ends[0])+id.Span()].Sub(link.times[i]))
	}
	return delays, nil
}

// lastArrivals returns when the last velocity of each window came, by the window's end in samples.
func lastArrivals(stream io.Reader, rate int) (map[int]time.Time, error) {
	arrivals, lines := map[int]time.Time{}, bufio.NewScanner(stream)
	lines.Buffer(nil, 1<<20)
	for lines.Scan() {
		if now := time.Now(); bytes.HasPrefix(lines.Bytes(), []byte(`data: {"type":"velocity"`)) {
			var e struct {
				Time float64 `json:"time_s"`
			}
			if err := json.Unmarshal(lines.Bytes()[len("data: "):], &e); err != nil {
				return nil, err
			}
			arrivals[int(math.Round(e.Time*float64(rate)))] = now
		}
	}
	return arrivals, lines.Err()
}
