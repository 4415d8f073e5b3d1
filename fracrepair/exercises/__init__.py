"""The checks of the course's exercises. They lie here so that no notebook shows a student its answers.

Each is a function that makes an `Exercise`, from any of the lesson's values that its follow-up speaks of.
"""
