// Package privacy prepares a run for an auditor who should see little of it.
//
//	masked, change, err := privacy.Mask(ctx, p, secret, verify.Options{})
//	err := privacy.Seal(out, masked, key)
//	file, change, err := privacy.Disclose(ctx, sealed, privacy.Hide{Points: true}, verify.Options{})
//
// Mask and Disclose search for the run's certificates, keep what those need, and check
// what they return. Packages protocol/seal and protocol/mask hold the cryptography
// and the bounds on rounding; docs/privacy.md says who learns what.
package privacy

import (
	"context"
	"errors"

	"certverify/protocol"
	"certverify/verify"
)

// A Change compares the checks of a run before and after it was masked or disclosed.
type Change struct{ Before, After *verify.Result }

// A RefutedError refuses a refuted run, whose fault a mask or a disclosure could hide.
type RefutedError struct{ Result *verify.Result }

func (e *RefutedError) Error() string { return "the file is refuted: " + refutation(e.Result) }

func refutation(r *verify.Result) string {
	for _, f := range r.Findings {
		if f.Severity == verify.Error {
			return f.Message
		}
	}
	return ""
}

func checkHonest(ctx context.Context, p *protocol.Protocol, o verify.Options) (*verify.Result, error) {
	if o.TimeLimit != 0 || o.VerdictOnly {
		return nil, errors.New("every bound is needed to compare two files, so TimeLimit and VerdictOnly do not apply")
	}
	r, err := verify.Check(ctx, p, o)
	if err == nil && r.Verdict == verify.Refuted {
		return nil, &RefutedError{r}
	}
	return r, err
}
