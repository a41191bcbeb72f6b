package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"
)

// A line that is rewritten on a terminal may come often. One in a log should not.
const terminalProgressEvery, logProgressEvery = 100 * time.Millisecond, time.Second

// progress shows on standard error how far the readings of a file have come.
type progress struct {
	cmd      *cobra.Command
	terminal bool
	told     time.Time
	shown    bool
}

func newProgress(cmd *cobra.Command) *progress {
	return &progress{cmd: cmd, terminal: isTerminal(cmd.ErrOrStderr()), told: time.Now()}
}

func (p *progress) reach(reading int, seconds, length float64) {
	if since := time.Since(p.told); since < terminalProgressEvery || since < logProgressEvery && !p.terminal {
		return
	}
	line := fmt.Sprintf("reading %d: %.0f s of signal", reading, seconds)
	if length > 0 {
		line = fmt.Sprintf("reading %d: %.0f of %.0f s (%.0f%%)", reading, seconds, length, 100*seconds/length)
	}
	if p.told, p.shown = time.Now(), p.terminal; p.terminal {
		p.cmd.PrintErrf("\rmyobit: %-44s", line)
	} else {
		note(p.cmd, "%s", line)
	}
}

func (p *progress) clear() {
	if p.shown {
		p.cmd.PrintErrf("\r%52s\r", "")
	}
}
