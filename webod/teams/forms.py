from django import forms
from django.contrib.auth.forms import UserCreationForm

from webod.teams.models import User


class FirstAccountForm(UserCreationForm):
    team_name = forms.CharField(max_length=80, initial="My team", help_text="A team shares stations and one catalog.")

    class Meta:
        model = User
        fields = ("username",)

    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].help_text = ""
        self.fields["password1"].help_text = "At least 8 characters, not a common password, not only digits."
        self.fields["password2"].help_text = ""
        self.fields["password2"].label = "Password again"
