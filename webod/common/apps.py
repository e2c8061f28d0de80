from django.apps import AppConfig

from webod.common import lookups


class CommonConfig(AppConfig):
    name = "webod.common"

    def ready(self) -> None:
        lookups.register()
