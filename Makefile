# Every target sets up what it needs, in .venv-* folders. BPY=4.2, 4.5, 5.2 or 5.3 chooses the Blender.
# MODELS names folders of URDF models or of artists' models, for bench-joints and fit-joints.
PYTHON ?= python3
TASKS := demo quick test test-core test-pip test-zip test-window build bench bench-joints fit-joints lint pictures

.PHONY: $(TASKS)
$(TASKS):
	@command -v $(PYTHON) >/dev/null || { echo "No $(PYTHON) found: install Python 3.11 or 3.13 from python.org."; exit 1; }
	@$(PYTHON) tools/run.py $@ $(if $(BPY),--bpy $(BPY)) $(if $(MODELS),--models $(MODELS))
