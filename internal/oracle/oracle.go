// Package oracle asks a user's program for values and cuts.
//
//	process, err := oracle.Start("python3 oracle.py", time.Minute)
//	step, err := process.Ask(ctx, x)
//	err = process.Close()
//
// The program reads one line {"x":[…]} for each question, and answers with one
// line {"productive":true,"f":…,"e":[…]}, which may also hold "c", "constraints",
// "delta", "value_delta", "slope_delta" and "u"; or with {"undefined":true}. Once
// it answers with a MessagePack map instead, it is asked in MessagePack too.
package oracle

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"certverify/protocol"
)

const (
	// maxLine holds an answer of two million numbers.
	maxLine = 64 << 20
	// grace is how long a program has to end by itself.
	grace = time.Second
)

// A Process is a running oracle. It answers one question at a time.
type Process struct {
	// command is nil if the oracle is the caller of this program.
	command       *exec.Cmd
	timeout       time.Duration
	stdin, stdout *os.File
	stderr        tail
	// replies carries the program's output. Once it is closed, endless may be read.
	replies chan reply
	endless bool
	// silent is closed with replies.
	silent chan struct{}
	// packed says that the program has answered in MessagePack.
	packed bool
	exited chan struct{}
	// err is set once the program has been stopped.
	err error
}

// Start runs a command, which is split into words at spaces outside quotes; no
// shell is involved. Each answer must come within the timeout, unless that is 0.
//
// The command "-" is whoever started this program: it is asked on standard output,
// answers on standard input, and has no time limit.
func Start(command string, timeout time.Duration) (*Process, error) {
	p := &Process{replies: make(chan reply), silent: make(chan struct{})}
	if command == "-" {
		p.stdin, p.stdout = os.Stdout, os.Stdin
		go p.read()
		return p, nil
	}
	words, err := split(command)
	if err != nil {
		return nil, fmt.Errorf("the oracle's command %w", err)
	}
	if timeout < 0 {
		return nil, fmt.Errorf("the oracle's time limit, %v, is negative", timeout)
	}
	p.command, p.timeout, p.exited = exec.Command(words[0], words[1:]...), timeout, make(chan struct{})
	if err := p.start(); err != nil {
		return nil, protocol.WithHint(fmt.Errorf("the oracle cannot start: %w", err),
			`give a program and its arguments, as in "python3 oracle.py"; there is no shell`)
	}
	go p.read()
	go func() {
		_ = p.command.Wait() // ProcessState says how it ended.
		close(p.exited)
	}()
	return p, nil
}

// start makes its own pipes, because Wait would close those of package exec
// while an answer may still be in them.
func (p *Process) start() error {
	questions, stdin, err := os.Pipe()
	if err != nil {
		return err
	}
	stdout, answers, err := os.Pipe()
	if err == nil {
		p.stdin, p.stdout = stdin, stdout
		p.command.Stdin, p.command.Stdout, p.command.Stderr = questions, answers, &p.stderr
		p.command.WaitDelay = grace / 4 // A child of its own may keep standard error open.
		isolate(p.command)
		err = p.command.Start()
	}
	closeAll(questions, answers)
	if err != nil {
		closeAll(stdin, stdout)
	}
	return err
}

func closeAll(files ...*os.File) {
	for _, file := range files {
		_ = file.Close() // A pipe has nothing to lose.
	}
}

// read does without bufio.Scanner, which takes quadratic time on a long line from a pipe.
func (p *Process) read() {
	defer close(p.silent)
	defer close(p.replies)
	limited := &io.LimitedReader{R: p.stdout}
	reader := bufio.NewReader(limited)
	for {
		limited.N = maxLine
		if first, err := reader.Peek(1); err == nil && isPackedMap(first[0]) {
			p.replies <- readPacked(reader)
			continue
		}
		line, err := reader.ReadBytes('\n')
		p.endless = err != nil && limited.N == 0
		if line = bytes.TrimSpace(line); len(line) > 0 && !p.endless {
			p.replies <- readLine(line)
		}
		if err != nil {
			return
		}
	}
}

// Ask returns the oracle's answer at x, which it keeps, or [protocol.ErrUndefined].
// After any other error, the program has been stopped, and every later question fails.
func (p *Process) Ask(ctx context.Context, x []float64) (protocol.Step, error) {
	if p.err != nil {
		return protocol.Step{}, p.err
	}
	r, err := p.exchange(ctx, x)
	if err == nil {
		p.packed = p.packed || r.packed
		var step protocol.Step
		if step, err = r.at(x); err == nil || errors.Is(err, protocol.ErrUndefined) {
			return step, err
		}
		err = fmt.Errorf("the oracle answered %s: %w", r.shown, err)
	}
	p.stop()
	p.err = cmp.Or(ctx.Err(), p.withStderr(err))
	return protocol.Step{}, p.err
}

func (p *Process) question(x []float64) ([]byte, error) {
	if p.packed {
		return packQuestion(x), nil
	}
	line, err := json.Marshal(map[string][]float64{"x": x})
	return append(line, '\n'), err
}

func (p *Process) exchange(ctx context.Context, x []float64) (none reply, err error) {
	question, err := p.question(x)
	if err != nil {
		return none, fmt.Errorf("the oracle cannot be asked: %w", err)
	}
	var late <-chan time.Time
	if p.timeout > 0 {
		late = time.After(p.timeout)
	}
	select {
	case r, open := <-p.replies:
		if open {
			return none, unasked(r)
		}
	default:
	}
	// The write blocks if the program does not read. If it fails, no answer comes.
	go func() { _, _ = p.stdin.Write(question) }()
	exited, drained := p.exited, (<-chan time.Time)(nil)
	for {
		select {
		case r, open := <-p.replies:
			if !open {
				return none, p.silence()
			}
			return r, nil
		case <-exited: // Its answer may be on the way; or a child of its own keeps the pipe open.
			exited, drained = nil, time.After(grace)
		case <-drained:
			return none, p.death()
		case <-late:
			return none, protocol.WithHint(fmt.Errorf("the oracle gave no answer within %v", p.timeout),
				"it must end each answer with a newline and flush its output (in Python, print(..., flush=True)); "+
					"if it is just slow, raise --oracle-timeout")
		case <-ctx.Done():
			return none, ctx.Err()
		}
	}
}

// silence explains why the output has ended.
func (p *Process) silence() error {
	if p.endless {
		return fmt.Errorf("the oracle wrote %d MiB without ending the line", maxLine>>20)
	}
	if p.command == nil || !p.endsInTime() {
		return errors.New("the oracle closed its output without answering")
	}
	return p.death()
}

func (p *Process) death() error {
	return protocol.WithHint(fmt.Errorf("the oracle ended without answering (%v)", p.command.ProcessState),
		"it is started once, and must answer each line of its input")
}

func unasked(r reply) error {
	return protocol.WithHint(fmt.Errorf("the oracle wrote %s without being asked", r.shown),
		"it must write one line for each question, and anything else to standard error")
}

func (p *Process) endsInTime() bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(grace):
		return false
	}
}

// Silent is closed once the oracle's output has ended.
func (p *Process) Silent() <-chan struct{} { return p.silent }

// Kill ends the program and all that it started, without waiting. It may be called from any goroutine.
func (p *Process) Kill() {
	if p.command != nil {
		kill(p.command.Process)
	}
}

// stop kills the program and all that it started.
func (p *Process) stop() {
	if p.command == nil {
		return
	}
	p.Kill()
	closeAll(p.stdin, p.stdout)
	<-p.exited
	for range p.replies { // This lets read end.
	}
}

// withStderr adds the stopped program's last words to an error.
func (p *Process) withStderr(err error) error {
	said := strings.Join(strings.Fields(string(p.stderr)), " ")
	if said == "" {
		return err
	}
	return fmt.Errorf("%w; its standard error ends with %q", err, said)
}

// Close ends the program's input, and kills it if it does not end soon. It fails
// if an answer is left over, since answers may then have gone to the wrong questions.
func (p *Process) Close() error {
	if p.err != nil || p.command == nil {
		return nil
	}
	p.err = errors.New("the oracle is closed")
	defer p.stop()
	closeAll(p.stdin)
	for late := time.After(grace); ; {
		select {
		case r, open := <-p.replies:
			if !open {
				p.endsInTime()
				return nil
			}
			if r.isAnswer {
				return unasked(r)
			}
		case <-late:
			return nil
		}
	}
}

// A tail keeps the last bytes that are written to it.
type tail []byte

func (t *tail) Write(data []byte) (int, error) {
	const kept = 400
	*t = append(*t, data[max(0, len(data)-kept):]...)
	*t = (*t)[max(0, len(*t)-kept):]
	return len(data), nil
}
