"""The settings of the Lessons page."""

from portfolio.workspace.settings.kinds import Choice, Integer

#: The options are the ids in `ui.screens.lessons.catalogue`, which the control is given.
LESSON = Choice("lesson", "Lesson", linked=True)
WORKED_EXAMPLE, DATA_IN_USE = "The worked example", "The data in use"
DATA = Choice("stepped_data", "On", WORKED_EXAMPLE, (WORKED_EXAMPLE, DATA_IN_USE))
STEP = Integer("step", "Step", 1, 1, 10**6, linked=True)
