package present

import (
	"encoding/xml"
	"io"
	"strings"
)

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Type    string `xml:"type,attr"`
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// JUnit writes one test case for each outcome. An unreadable file is an error;
// any other that does not pass is a failure.
func JUnit(w io.Writer, outcomes []*Outcome) error {
	suite := junitSuite{Name: "certverify", Tests: len(outcomes)}
	for _, o := range outcomes {
		var text strings.Builder
		if err := Text(&text, o); err != nil {
			return err
		}
		c := junitCase{Name: Safe(o.File), Class: suite.Name}
		switch problem := (&junitProblem{string(o.Verdict()), Safe(reason(o)), text.String()}); {
		case !o.Failed():
			c.Output = text.String()
		case o.Err != nil:
			c.Error, suite.Errors = problem, suite.Errors+1
		default:
			c.Failure, suite.Failures = problem, suite.Failures+1
		}
		suite.Cases = append(suite.Cases, c)
	}
	data, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   junitSuite
	}{Suite: suite}, "", "  ")
	if err == nil {
		_, err = io.WriteString(w, xml.Header+string(data)+"\n")
	}
	return err
}
