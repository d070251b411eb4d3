# The instructor's commands: see docs/teaching.md.
CLASSROOM ?= classroom
TEACH = @$(INSTRUCTOR_BIN)/python -m tools.classroom --folder "$(CLASSROOM)"
MARKING = "$(SET)" $(if $(TIMEOUT),--timeout "$(TIMEOUT)") $(if $(AGAIN),--again)

.PHONY: problem-sets roster marks formgrader feedback experiment reveal

problem-sets: $(INSTRUCTOR) ## Write the students' copies to _build/problem-sets
	$(TEACH) problem-sets

roster: $(INSTRUCTOR) ## Read the list of students in the file ROSTER
	$(TEACH) roster "$(ROSTER)" $(if $(ID),--id "$(ID)")

marks: $(INSTRUCTOR) ## Mark the problem set SET, and write its marks as CSV
	$(TEACH) marks $(MARKING)

formgrader: $(INSTRUCTOR) ## Mark proofs and reports in a browser
	$(TEACH) formgrader -- $(JUPYTER_OPTIONS)

feedback: $(INSTRUCTOR) ## Mark the problem set SET, and write a page for each student
	$(TEACH) feedback $(MARKING)

experiment: $(INSTRUCTOR) ## Write each student's notebook for the class experiment
	$(TEACH) experiment

reveal: $(INSTRUCTOR) ## Plot the class's intervals against the truth
	$(TEACH) reveal
